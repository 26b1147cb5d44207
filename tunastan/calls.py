"""A mistaken call to a public function gets our own error, which says what to write."""

import functools
import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ParamSpec, TypeVar

from tunastan.errors import ArgumentError, unknown

_P = ParamSpec("_P")
_R = TypeVar("_R")

_OF_FIT = "It belongs to fitting, which is a second step: write ts.production(...).fit(chains=4, draws=1000, seed=1)."
_OF_MODEL = "It belongs to the model: give it to ts.production(...) or its kin, or to model.update(...)."

# Other programs' names; an argument that marks the functions where the advice holds; and the advice.
_HABITS = (
    ("iter ni n_iter niter iterations iter_sampling", "chains", "Write draws=, for each chain and without warm-up."),
    ("warmup iter_warmup nb burnin n_burnin tune", "chains", "Leave it out: the sampler sets its own warm-up."),
    ("thin nt n_thin", "chains", "Leave it out: every draw is kept. For fewer, write draws=."),
    ("init inits init_values", "chains", "Leave it out: the chains start from the modes that a search finds."),
    ("control target_accept max_treedepth", "adapt_delta", "The one control is written as adapt_delta=0.95."),
    ("sample_prior", "method", "Write method='prior' to draw from the priors alone."),
    ("prior", "priors", "Write priors=, by name, as in priors={'r': ts.lognormal(0.2, sdlog=0.5)}."),
    ("r_prior K_prior psi_prior", "priors", "Write priors=, as in priors={'r': ts.lognormal(0.2, sdlog=0.5)}."),
    ("family", "errors", "Write errors='lognormal' or errors='student'."),
    ("model_type", "shape", "Write shape='schaefer', 'fox' or 'pella'."),
    ("meanlog mu", "sdlog", "Write median=, which is exp(meanlog): lognormal(median=0.2, sdlog=0.5)."),
    ("mean", "sdlog", "Write median=, which is the mean over sqrt(1 + cv^2)."),
    ("sd sigma", "sdlog", "Write sdlog= for the sd of the log, or cv= for the sd over the mean."),
    ("scale", "rate", "Write rate=, which is 1 / scale."),
    ("tau precision", "sd", "Write sd=, which is 1 / sqrt(precision)."),
    ("prob probs ci alpha", "level", "Write level=, the width of the central interval, as in level=0.95."),
    ("catch cpue index se", "formula", "Read the tables first, and give data=ts.read_stock(catch, index, se)."),
    ("chains draws iter warmup seed cores engine method control adapt_delta ni nc", "priors", _OF_FIT),
    ("formula data prior priors family shape sigma", "adapt_delta", _OF_MODEL),
)
# Ours, and the names that other programs have for the same thing.
_SYNONYMS = {
    "a": "shape1 alpha min",
    "b": "shape2 beta max",
    "autocorrelation": "AR1 rho",
    "chains": "nc n_chains",
    "cores": "parallel_chains mc_cores n_jobs",
    "cuts": "npeels peels",
    "data": "newdata stock",
    "depletion_bounds": "P_bound",
    "df": "nu",
    "draws": "ndraws nsamples",
    "effort": "auxiliary",
    "engine": "backend",
    "index": "cpue obsI",
    "index_sd": "observation_error obs_error",
    "kind": "type",
    "location": "mu mean loc",
    "lower": "lb min",
    "mean": "mu loc",
    "method": "algorithm",
    "min_cv": "fixed_obsE",
    "n": "nsim",
    "peels": "nretroyear npeels",
    "progress": "refresh verbose silent",
    "q_groups": "sets_q",
    "quantities": "variable variables pars var_names",
    "replicates": "nsim iters",
    "scale": "sigma sd",
    "sd": "sigma scale",
    "seed": "random_seed random_state",
    "sigma_groups": "sets_var",
    "sigma_obs_cap": "sigmaobs_bound",
    "sigma_proc_cap": "sigmaproc_bound",
    "upper": "ub max",
    "years": "nyears",
}


def _unknown(given: str, known: Iterable[str], where: str = "") -> ArgumentError:
    names, spelling = list(dict.fromkeys(known)), given.replace(".", "_")
    advice = [words for theirs, mark, words in _HABITS if spelling in theirs.split() and mark in names]
    advice += [f"Write {name}= in its place." for name in names if spelling in _SYNONYMS.get(name, "").split()]
    if advice or not names:
        words = f"Unknown argument {given!r}. {advice[0] if advice else 'It takes none.'}"
    else:
        words = str(unknown("argument", given, names))
    error = ArgumentError(where + words)
    error._given, error._known = given, names
    return error


def check_names(given: Iterable[str], known: Iterable[str]) -> None:
    """For a function that takes `**options`, whose signature cannot refuse one."""
    names = list(known)
    for name in given:
        if name not in names:
            raise _unknown(name, names)


def checked(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """The same function, with the same signature, that answers a call which does not fit with an `ArgumentError`."""
    title = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def call(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        try:
            return function(*args, **kwargs)
        except ArgumentError as error:  # from `check_names`, which does not know the named arguments
            own = _names(inspect.signature(function))
            if error._given not in kwargs or error._given in own:
                raise
            raise _unknown(error._given, [*own, *error._known], f"{title}(): ") from None
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:  # from within the function, so the call did fit
                raise
            raise _mistake(title, inspect.signature(function), args, kwargs) from None

    return call


def checked_methods(kind: type[_R]) -> type[_R]:
    """A class, with each public method of its own `checked`."""
    for name, member in list(vars(kind).items()):
        if inspect.isfunction(member) and not name.startswith("_") and not hasattr(member, "__wrapped__"):
            setattr(kind, name, checked(member))
    return kind


def checked_constructor(kind: type[_R]) -> type[_R]:
    """A class that users call themselves."""
    kind.__init__ = checked(kind.__init__)  # type: ignore[method-assign]
    return kind


def _names(signature: inspect.Signature) -> list[str]:
    rows = signature.parameters.values()
    return [
        row.name for row in rows if row.kind in (row.POSITIONAL_OR_KEYWORD, row.KEYWORD_ONLY) and row.name != "self"
    ]


def _mistake(title: str, signature: inspect.Signature, args: Sequence[Any], kwargs: Mapping[str, Any]) -> ArgumentError:
    rows, names = signature.parameters, _names(signature)
    kinds, args = {row.kind for row in rows.values()}, args["self" in rows :]
    strays = [name for name in kwargs if name not in names]
    if strays and inspect.Parameter.VAR_KEYWORD not in kinds:
        return _unknown(strays[0], names, f"{title}(): ")
    placed = [name for name in names if rows[name].kind == inspect.Parameter.POSITIONAL_OR_KEYWORD]
    if len(args) > len(placed) and inspect.Parameter.VAR_POSITIONAL not in kinds:
        return ArgumentError(_too_many(title, placed, names[len(placed) :], args))
    for name in placed[: len(args)]:
        if name in kwargs:
            return ArgumentError(
                f"{title}() got {name} twice, by position and by name. The order is {title}({', '.join(placed)})."
            )
    needed = [name for name in names if rows[name].default is inspect.Parameter.empty]
    missing = [name for name in needed if name not in (*placed[: len(args)], *kwargs)]
    example = ", ".join(f"{name}=..." for name in needed)
    return ArgumentError(f"{title}() needs {' and '.join(missing)}. Write {title}({example}).")


def _too_many(title: str, placed: Sequence[str], named: Sequence[str], args: Sequence[Any]) -> str:
    if title == "lognormal" and len(args) == 2 and all(isinstance(arg, int | float) for arg in args):
        first, spread = args
        ours = f"lognormal(median={first:g}, sdlog={spread:g}), or cv={spread:g}"
        words = f"lognormal() needs its spread by name. Write {ours if first > 0 else f'sdlog={spread:g}'}."
        if abs(first) < 50:
            words += f" If {first:g} is the mean of the log, as in R and Stan, write median={math.exp(first):.4g}."
        return words
    takes = f"only {', '.join(placed)}" if placed else "nothing"
    remedy = f"Give the others by name: {', '.join(f'{name}=' for name in named)}" if named else "Leave the others out"
    return f"{title}() takes {takes} by position, and got {len(args)}. {remedy}."
