"""`ts.mse`: a management strategy evaluation, with a posterior as its operating model."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import xarray as xr

from tunastan.advice.ensemble import Ensemble
from tunastan.closed_loop.exceptional import member_scales
from tunastan.closed_loop.loop import decision_years
from tunastan.closed_loop.result import MSE
from tunastan.closed_loop.trial import Trial
from tunastan.errors import InputError, warn
from tunastan.framework import meanings
from tunastan.procedures.adopted import pella_tomlinson_unless_collapsed
from tunastan.procedures.advice import weighed_catch
from tunastan.procedures.estimator import pella_tomlinson
from tunastan.procedures.functions import Function
from tunastan.procedures.makers import MAKERS
from tunastan.procedures.procedure import Procedure
from tunastan.results.fit import Fit
from tunastan.results.sanity import give_warning
from tunastan.support import text

ByIndex = float | Mapping[str, float] | None
ByYear = float | Mapping[int, float]

_PRODUCTION_ESTIMATORS = (pella_tomlinson, pella_tomlinson_unless_collapsed)
_MOST_FAILED = 0.05
_SAME_SCALE = 1.1


def mse(
    fit: Fit | Ensemble,
    procedures: Mapping[str, Procedure | Function] | Procedure,
    years: int = 30,
    replicates: int = 1000,
    *,
    seed: int | None = None,
    first_tac_year: int | None = None,
    interim: float | Sequence[float] = (),
    last_tac: float | None = None,
    lag: int | None = None,
    process_error: bool = True,
    autocorrelation: float | str = 0.0,
    recruitment: ByYear = 1.0,
    indices: Sequence[str] | None = None,
    index_sd: ByIndex = None,
    index_autocorrelation: ByIndex = None,
    creep: ByIndex = 0.0,
    overcatch: ByYear = 0.0,
    reported: float = 1.0,
    cores: int = 1,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> MSE:
    """Test management procedures in closed loop. Each replicate is one draw, and all procedures meet the same errors.

    Args:
        fit: Of a stock model, or an ensemble.
        procedures: By name. A plain function stands for `ts.Procedure(function)`.
        years: How many have a TAC, after any interim ones.
        replicates: They are spread evenly over the draws.
        seed: The default is the fit's.
        first_tac_year: The default is the first after the catches and any `interim`.
        interim: The catch of each year before that one, or one for all. The default is the last real catch.
        last_tac: From which the first change is measured. The default is the catch of the year before the first TAC.
        lag: In place of every procedure's own: the first year of a TAC less the last year of its data.
        process_error: False leaves out future process or recruitment error.
        autocorrelation: Of that error, as in `ts.project`.
        recruitment: A multiple of the usual, for all years or by year, as in `{2025: 0.55, 2026: 0.55}`. In a model
            without recruits it multiplies surplus production.
        indices: Those that go on being observed. The default is all with a value in the last five years.
        index_sd: Of the log errors, for all indices or by name. The default is each draw's own, and 0 gives no error.
        index_autocorrelation: Likewise. The default is that of each draw's residuals, from 0 to 0.95.
        creep: Likewise, the share by which catchability rises each year, unknown to the procedure.
        overcatch: The share by which the catch exceeds the TAC, for all years or by year. Below 0 it falls short.
        reported: The share of any overcatch that the procedure hears of.
        cores: How many processes share the replicates. The results are the same.
        executor: A `concurrent.futures.Executor` or a Dask client to share them instead.
        progress: Whether to show a bar. The default is to do so on a terminal or in a notebook.

    >>> import tunastan as ts
    >>> fit = ts.production(data=ts.datasets.load("albacore")).fit("mode", seed=1)
    >>> result = mse(fit, {"steady": ts.procedures.constant_catch(15)}, years=10, replicates=200)
    >>> result.draws("catch").shape
    (1, 200, 10)
    """
    given = dict(locals())
    named = named_procedures(procedures, lag)
    trial = Trial.of("mse", given)
    notes = checked(trial, named)
    return result_of(trial, named, trial.run(named), notes)


def named_procedures(given: object, lag: int | None) -> dict[str, Procedure]:
    if isinstance(given, Procedure):
        given = {given.name: given}
    if not isinstance(given, Mapping) or not given:
        raise InputError("Give the procedures by name, as in {'bigeye': ts.procedures.iotc_bigeye()}.")
    found = {}
    for name, own in given.items():
        if any(own is maker for maker in MAKERS.values()):
            raise InputError(f"{own.__name__} makes a procedure, so call it: ts.procedures.{own.__name__}(...).")
        if not (isinstance(own, Procedure) or callable(own)):
            raise InputError(
                f"The procedure {name!r} must be a ts.Procedure or a function, not {type(own).__name__}. "
                "Those in ts.procedures make one, as in ts.procedures.constant_catch(20)."
            )
        procedure = own if isinstance(own, Procedure) else Procedure(own)
        found[str(name)] = procedure if lag is None else replace(procedure, lag=lag)
    if len(found) < len(given):
        raise InputError("Two procedures have the same name. Give each once.")
    return found


def checked(trial: Trial, procedures: Mapping[str, Procedure]) -> list[str]:
    """Notes on procedures that can all run. It warns of those that the test flatters."""
    notes = [note for name, procedure in procedures.items() for note in trial.check(name, procedure)]
    notes += _notes_on_scales(trial, procedures)
    models = {own.title for own, _ in trial.basis.members if own.meaning("B") == meanings.TOTAL}
    alike = [repr(name) for name, own in procedures.items() if own.estimator in _PRODUCTION_ESTIMATORS]
    if models and alike:
        notes.append(
            f"This test flatters {text.listed(alike)}: the estimator is a production model, and so is the operating "
            f"model ({text.listed(sorted(models))}). Expect worse in practice, and test on an age-structured fit too."
        )
        warn(notes[-1])
    if own := [repr(name) for name, own in procedures.items() if own.estimator not in (None, *_PRODUCTION_ESTIMATORS)]:
        notes.append(f"If the estimator of {text.listed(own)} is like the operating model, this test flatters it.")
    return list(dict.fromkeys(notes))


def _notes_on_scales(trial: Trial, procedures: Mapping[str, Procedure]) -> list[str]:
    """Of the catch, and of an index that the members share. It warns of those that a procedure would misread."""
    notes, real = [], {block.member: block.real for block in trial.members}
    if any(weighed_catch(fit) is not None for fit in trial.basis.fits.values()):
        notes.append(
            f"The stock has catches in numbers, but here every catch and TAC is a weight, in {trial.basis.unit}. For "
            "advice on the same footing, give advise the fit in place of the stock."
        )
    used = [name for own in procedures.values() for data in real.values() for name in own._indices_of(data)]
    for fleet in dict.fromkeys(used):
        scales = member_scales(real, fleet)
        least, most = min(scales, key=scales.__getitem__, default=""), max(scales, key=scales.__getitem__, default="")
        if scales and scales[most] > _SAME_SCALE * scales[least]:
            notes.append(
                f"The index {fleet!r} is {text.number(scales[most] / scales[least])} times as large in the member "
                f"{least!r} as in {most!r}. A rule that goes by its level, as index_target does, means something else "
                "in each. Fit them on one scale."
            )
            warn(notes[-1])
    return notes


def _notes_on_closures(trial: Trial, procedures: Mapping[str, Procedure], draws: xr.Dataset) -> list[str]:
    """A rule that multiplies the last TAC can never leave zero, which makes it look safe."""
    notes = []
    for name, own in procedures.items():
        if "last_tac" in own._arguments:
            tacs = draws["tac"].sel(procedure=name, year=decision_years(own, trial.conditions)).to_numpy()
            is_zero = np.c_[np.full(len(tacs), trial.conditions.last_tac), tacs] == 0
            if (count := is_zero[:, -2].sum()) and not (is_zero[:, :-1] & ~is_zero[:, 1:]).any():
                notes.append(
                    f"In {count} of {len(tacs)} replicates, the TAC of {name!r} reached zero and never rose again. A "
                    "rule that multiplies the last TAC cannot leave zero, so give it a min_tac or a max_change."
                )
    return notes


def result_of(trial: Trial, procedures: Mapping[str, Procedure], draws: xr.Dataset, notes: Sequence[str]) -> MSE:
    basis, notes = trial.basis, [*trial.basis.notes, *trial.model.notes, *notes]
    notes += _notes_on_closures(trial, procedures, draws)
    result = MSE(
        procedures=dict(procedures),
        seed=trial.seed,
        warning=basis.warning,
        _subject=basis.subject,
        _draws=draws,
        _basis=basis,
        _conditions=trial.conditions,
        _errors=trial.model.errors,
        _real={block.member: block.real for block in trial.members},
    )
    for name, counts in result._counts.iterrows():
        if counts["failed_fits"]:
            notes.append(
                f"The estimator of {name!r} failed in {counts['failed_fits']} of {counts['decisions']} decisions. "
                "Those replicates go on, with its estimates or else the last TAC."
            )
            if counts["failed_fits"] > _MOST_FAILED * counts["decisions"]:
                warn(notes[-1])
    give_warning(basis.warning)
    return replace(result, notes=tuple(notes))
