"""Compares a Stan program's log density with a plain one.

Stan's is in the sampler's coordinates. The Jacobian between the two is taken by finite differences of the whole
map, so a comparison also holds every transform and bend to account.
"""

import numpy as np

from tunastan.engines.choice import choose
from tunastan.framework.contract import flatten


def gaps(model, engine, free, density, data=None):
    """Stan's log density less `density`, which is that of the quantities `free`, at a few points. It is constant."""
    definition, found = model._definition, []
    start = definition.start()
    steps = 1e-5 * np.eye(len(start))
    with choose(engine, model.stan_code).engine.open(model.stan_code) as bind:
        program = bind(data or model.stan_data)
        for point in start + 0.1 * np.random.default_rng(0).standard_normal((3, len(start))):
            near = flatten(definition.derive(program.evaluate(np.r_[[point], point + steps, point - steps])), False)
            ahead, behind = np.split(np.array([near[name][0, 1:] for name in free]), 2, axis=1)
            values = {name: draws[0, 0] for name, draws in near.items()}
            found.append(program.log_density(point)[0] - density(values) - np.linalg.slogdet(ahead - behind)[1])
    return np.array(found)


def on_both_engines(model):
    """Log densities and gradients at a few points."""
    start = model._definition.start()
    points = start + 0.2 * np.random.default_rng(0).standard_normal((4, len(start)))
    for name in ("embedded", "cmdstan"):
        with choose(name, model.stan_code).engine.open(model.stan_code) as bind:
            program = bind(model.stan_data)
            densities = program.log_densities(points)
            # Where a stock has long collapsed, a gradient is the difference of numbers near 1e40, and mostly rounding.
            yield np.c_[densities, np.where(densities[:, None] > -1e15, program.gradients(points), 0)]
