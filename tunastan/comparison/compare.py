"""`ts.compare`."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tunastan.comparison import synthesis
from tunastan.comparison.estimates import TRANSFORMS, Estimate, from_draws, from_row
from tunastan.comparison.matching import match, stem
from tunastan.errors import InputError, check_choice, check_number
from tunastan.framework import meanings
from tunastan.framework.contract import flatten
from tunastan.inference.convergence import MAX_R_HAT, MIN_ESS, r_hat_and_ess, varies
from tunastan.inference.result import Result
from tunastan.inputs.formats.coda import Coda
from tunastan.inputs.formats.estimates import read_estimates
from tunastan.inputs.formats.ss3_summary import is_summary, read_summary
from tunastan.inputs.reading.files import File
from tunastan.results import likeness, wording
from tunastan.results.fit import Fit
from tunastan.results.outcome import Outcome, as_text, check_fit
from tunastan.results.sanity import give_warning, verdict
from tunastan.support import text
from tunastan.support.arrays import Array

if TYPE_CHECKING:
    from plotnine import ggplot

_MOST_ERRORS = 4
_ROUNDING = 1.5e-4  # BUGS writes four figures
_MOST_PLOTTED, _MOST_NAMED = 12, 12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Outcome):
    """The result of `ts.compare`. `unmatched` lists the names in the reference that were not compared."""

    unmatched: tuple[str, ...]
    _table: pd.DataFrame
    _estimates: dict[str, tuple[Estimate, Estimate]]
    _level: float
    _at_mode: bool
    _labels: Mapping[str, str]
    _reference: str

    @property
    def table(self) -> pd.DataFrame:
        """By quantity: both medians and intervals, their `difference`, its `mc_error`, `z`, and whether it `agrees`."""
        return self._marked(self._table)

    @property
    def agrees(self) -> bool | None:
        """Whether every quantity agrees within Monte Carlo error. None if the reference does not state its error."""
        give_warning(self.warning)
        judged = self._table["agrees"].dropna()
        return bool(judged.all()) if len(judged) else None

    def plot(self, quantities: list[str] | None = None) -> "ggplot":
        """The two posteriors over each other, with their medians and intervals. The default is twelve, status first."""
        return self._figure("comparison", self._curves(quantities), self._level, self._labels)

    def _curves(self, quantities: list[str] | None = None) -> pd.DataFrame:
        parts = []
        usual = sorted(self._estimates, key=lambda name: stem(name) not in meanings.STATUS)[:_MOST_PLOTTED]
        for name in [quantities] if isinstance(quantities, str) else quantities or usual:
            for source, side in zip(
                ("tunastan", "Reference"), self._estimates[check_choice("quantity", name, self._estimates)], strict=True
            ):
                centre = side.mean if np.isnan(side.points[0]) else side.points[0]
                labels = {"quantity": name, "source": source}
                parts.append(
                    pd.DataFrame([labels | {"value": centre, "lower": side.points[1], "upper": side.points[2]}])
                )
                if side.draws is not None and varies(side.draws[None])[0]:
                    ends = np.quantile(side.draws, [0.002, 0.995])
                    counts, edges = np.histogram(side.draws, 30, tuple(ends))
                    density = counts / np.diff(edges) / side.draws.size
                    parts.append(pd.DataFrame(labels | {"value": (edges[1:] + edges[:-1]) / 2, "density": density}))
        return pd.concat(parts, ignore_index=True).reindex(
            columns=["quantity", "source", "value", "density", "lower", "upper"]
        )

    def _shown(self) -> pd.DataFrame:
        def estimate(row: pd.Series, prefix: str) -> str:
            by_mean = np.isnan(row["reference_median"])
            centre, *ends = (
                text.number(row[prefix + part], 4) for part in ("mean" if by_mean else "median", "lower", "upper")
            )
            return "mean " * int(by_mean) + centre + (f" ({ends[0]} to {ends[1]})" if "-" not in ends else "")

        table = self._table
        shown = pd.DataFrame(
            {
                side: table.apply(estimate, axis=1, args=(prefix,))
                for side, prefix in (("tunastan", ""), ("reference", "reference_"))
            }
        )
        shown["difference"] = table["relative_difference"].map("{:+z.1%}".format, na_action="ignore")
        shown[["z", "z_interval"]] = table[["z", "z_interval"]].map("{:z.1f}".format, na_action="ignore")
        return shown.assign(agrees=table["agrees"]).dropna(axis="columns", how="all")

    def _verdict(self) -> str:
        judged = self._table["agrees"].dropna()
        if judged.empty:
            return "The reference does not state its Monte Carlo error, so the differences are not tested."
        if judged.all():
            return f"All {len(judged)} tested agree within Monte Carlo error."
        return f"These DIFFER by more than Monte Carlo error: {_listed(list(judged.index[~judged]))}."

    def __repr__(self) -> str:
        title = f"Comparison of {'estimates' if self._at_mode else 'medians'} and {self._level * 100:g}% intervals"
        return self._printed(title, as_text(self._shown()), self._verdict())


def compare(
    fit: Fit,
    reference: Coda | Fit | pd.DataFrame | pd.Series | File | str | os.PathLike[str],
    names: Mapping[str, str] | None = None,
    *,
    scales: Mapping[str, float] | None = None,
    transforms: Mapping[str, str | Callable[[Array], Array]] | None = None,
    level: float | None = None,
) -> Comparison:
    """Set a fit beside a BUGS run, published estimates or another fit, and test the differences.

    Args:
        fit: Of any model.
        reference: The result of `ts.read_coda` or `ts.read_node_statistics`; a fit; or a table with `quantity`, one of
            `median`, `estimate` and `mean`, and optionally `lower`, `upper` and `level`. Or the path of Stock
            Synthesis's `ss_summary.sso`, or of its folder, whose estimates are matched by their meaning.
        names: From ours to the reference's, where they differ. Equal names in another fit match only where
            they mean the same, unless they are given here. `{"depletion": "P"}` takes `P[1]` as the first year.
        scales: By our name, what to multiply the reference by, after any transform.
        transforms: By our name, what the reference holds in its place: `"precision"`, `"variance"`, `"log"` or
            `"inverse"`. Or a monotone function from the reference's values to ours.
        level: The width of the intervals. The default is that which the table states, or 0.8.

    >>> import pandas as pd, tunastan as ts
    >>> fit = ts.production(data=ts.datasets.load("albacore")).fit("mode")
    >>> compare(fit, pd.Series({"tau": 100.0}), {"sigma_proc": "tau"}, transforms={"sigma_proc": "precision"}
    ...         ).table["reference_median"].tolist()
    [0.1]
    """
    ours, modes = _scalars(check_fit("compare", fit, posterior=False), fit._result)
    names, scales, transforms = (
        _mapping(*pair) for pair in (("names", names), ("scales", scales), ("transforms", transforms))
    )
    notes, their_modes, unlike = list[str](), dict[str, float](), list[str]()
    if isinstance(reference, Fit):
        result, unlike, notes = _in_our_terms(reference, fit, {*names, *names.values(), *transforms}, set(scales))
        theirs, their_modes = _scalars(reference, result)
        wanted = {*_leading(reference, fit), *(name for name in theirs if {name, stem(name)} & set(names.values()))}
        theirs = {name: draws for name, draws in theirs.items() if name in wanted}
    elif isinstance(reference, Coda):
        theirs = dict(reference._draws)
    elif isinstance(reference, str | os.PathLike) and is_summary(reference):
        level = check_number("level", 0.8 if level is None else level, above=0, below=1)
        converted = set(map(stem, [*scales, *transforms]))
        found = synthesis.matched(read_summary(reference), fit, {*names, *names.values()}, converted, level)
        theirs, names, unlike, notes = found.rows, found.names | names, found.left_out, found.notes
    elif isinstance(reference, pd.DataFrame | pd.Series | File | str | os.PathLike):
        table = read_estimates(reference)
        level = _stated_level(table, level, notes)
        theirs = dict(table.assign(level=level).iterrows())
    else:
        raise InputError(f"The reference must be CODA draws, a fit or a table, not {type(reference).__name__}.")
    level = check_number("level", 0.8 if level is None else level, above=0, below=1)

    pairs = match(fit._result.draws, ours, theirs, names)
    if gaps := [own for own, other in pairs.items() if not (_usable(ours[own]) and _usable(theirs[other]))]:
        notes.append(f"One side has too few draws, or draws that are not finite, of {_listed(gaps)}.")
    if not (pairs := {own: other for own, other in pairs.items() if own not in gaps}):
        if gaps:
            raise InputError(notes[-1])
        listed, labels = _listed(list(dict.fromkeys(map(stem, theirs)))), ", ".join(fit._definition.labels)
        raise InputError(
            f"The reference has no name in common with the fit. It has {listed}, and the fit has {labels}. "
            "Pair them, as in names={'K': 'k'} or --name K=k."
        )
    for key in (*scales, *transforms):
        check_choice("quantity to convert:", key, dict.fromkeys([*map(stem, [*pairs, *unlike]), *pairs]))

    estimates = {}
    for own, other in pairs.items():
        transform, scale = (given.get(own, given.get(stem(own))) for given in (transforms, scales))
        convert = partial(_converted, own, transform, scale)
        if isinstance(values := theirs[other], pd.Series):
            side = from_row(values, convert)
        else:
            side = from_draws(
                convert(values), level, convert(np.array([their_modes[other]]))[0] if their_modes else None
            )
        estimates[own] = from_draws(ours[own], level, modes.get(own)), side

    if unmatched := [name for name in theirs if name not in pairs.values()]:
        notes.append(f"Not matched in the reference: {_listed(unmatched)}.")
    unmatched += unlike
    doubt = _doubt(reference, {name: theirs[name] for name in pairs.values()})
    give_warning(warning := " ".join(filter(None, [verdict(fit.sanity()), doubt])) or None)
    rows = [{"reference": pairs[own]} | _row(*both) for own, both in estimates.items()]
    return Comparison(
        _subject=fit._tables().subject,
        warning=warning,
        notes=tuple(notes),
        unmatched=tuple(unmatched),
        _table=pd.DataFrame(rows, pd.Index(estimates, name="quantity")).astype({"agrees": "boolean"}),
        _estimates=estimates,
        _level=level,
        _at_mode=bool(modes or their_modes),
        _labels=fit._definition.labels,
        _reference=_described(reference),
    )


def _described(reference: Any) -> str:
    if isinstance(reference, Fit):
        return f"another fit ({wording.subject(reference._tables().subject)})"
    if isinstance(reference, Coda):
        return f"a BUGS run ({reference!r})"
    if isinstance(reference, str | os.PathLike) and is_summary(reference):
        return f"a run of Stock Synthesis ({Path(reference).name})"
    path = reference.path if isinstance(reference, File) else reference
    return "a table of estimates" + (f" in {Path(path).name}" if isinstance(path, str | os.PathLike) else "")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else "")


def _mapping(what: str, given: Any) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{what} must be a mapping by our names, not {type(given).__name__}.")
    return dict(given or {})


def _in_our_terms(reference: Fit, fit: Fit, stated: set[str], scaled: set[str]) -> tuple[Result, list[str], list[str]]:
    """Its draws by our meanings, the names that have none, and notes. What the user `stated` stays as it is."""
    ours, theirs, result = fit._definition, reference._definition, reference._result
    names = [name for name in theirs.labels if name in fit._result.draws and name not in set(map(stem, stated))]
    draws, left_out, notes = likeness.translate(theirs, result.draws, ours, names, "the reference")
    estimate = None if result.estimate is None else likeness.translate(theirs, result.estimate, ours, names, "").draws
    units = likeness.other_unit(ours, theirs)
    if units or likeness.counted_and_weighed(reference, fit):
        sizes = [name for name in names if name in draws and name in meanings.DIMENSIONAL - set(map(stem, scaled))]
        note = f"The units are {units}, so MSY and every biomass are left out, unless scales= has them."
        draws, left_out = draws.drop_vars(sizes), left_out + sizes
        notes.append(note if units else likeness.OTHER_UNIT)
    return replace(result, draws=draws, estimate=estimate), list(flatten(result.draws[left_out])), notes


def _scalars(fit: Fit, result: Result) -> tuple[dict[str, Any], dict[str, float]]:
    """The draws and any mode, under every name. A yearly quantity's bare name is that of its last year."""
    yearly = [name for name, array in result.draws.items() if array.dims[2:] == ("year",)]
    bare = [name for name in dict.fromkeys([*fit._definition.labels, *yearly]) if name in result.draws]
    draws, mode = (
        {} if values is None else flatten(values[bare]) | flatten(values, last_year_only=False)
        for values in (result.draws, result.estimate)
    )
    return draws, {name: value.item() for name, value in mode.items()}


def _leading(reference: Fit, fit: Fit) -> list[str]:
    """The names in its summary. Fits that end in different years are compared in the earlier."""
    draws = reference._result.draws[list(reference._definition.labels)]
    ends = {int(own["year"][-1]) for own in (draws, fit._result.draws) if "year" in own.dims}
    yearly = [name for name in flatten(draws) if name in draws and "year" in draws[name].dims and len(ends) > 1]
    return [f"{name}[{min(ends)}]" if name in yearly else name for name in flatten(draws)]


def _stated_level(table: pd.DataFrame, level: float | None, notes: list[str]) -> float:
    stated = {round(value, 9) for value in [*table["level"].dropna(), *([] if level is None else [level])]}
    if len(stated) > 1:
        raise InputError(f"The intervals must have one level, and these are asked for or stated: {sorted(stated)}.")
    if not stated and table[["lower", "upper"]].notna().any(axis=None):
        notes.append("The reference does not state the level of its intervals. Ours are 80%; level= changes that.")
    return stated.pop() if stated else 0.8


def _usable(values: Any) -> bool:
    return isinstance(values, pd.Series) or bool(values.shape[1] >= 4 and np.isfinite(values).all())


def _converted(name: str, transform: Any, scale: Any, values: Array) -> Array:
    if transform is not None and not callable(transform):
        transform = TRANSFORMS[check_choice("transform", transform, TRANSFORMS)]
    with np.errstate(all="ignore"):
        result = np.asarray(values if transform is None else transform(values.copy()), dtype=float)
    if result.shape != values.shape or (np.isfinite(values) & ~np.isfinite(result)).any():
        raise InputError(f"The transform of {name!r} does not give a finite number for each of the reference's values.")
    return result * (1 if scale is None else check_number(f"The scale of {name!r}", scale, above=0))


def _row(ours: Estimate, theirs: Estimate) -> dict[str, Any]:
    points, errors = np.array([ours.points, theirs.points]), np.array([ours.errors, theirs.errors])
    if np.isnan(theirs.points[0]):
        points[:, 0], errors[:, 0] = (ours.mean, theirs.mean), (ours.mean_error, theirs.mean_error)
    difference = points[0] - points[1]
    error = np.sqrt((errors**2).sum(axis=0) + (_ROUNDING * abs(points).max(axis=0)) ** 2)
    z = difference / np.where(error == 0, 1, error)
    row: dict[str, Any] = {}
    for prefix, side in (("", ours), ("reference_", theirs)):
        row |= {
            prefix + name: value
            for name, value in zip(("median", "lower", "upper", "mean"), (*side.points, side.mean), strict=True)
        }
    return row | {
        "difference": difference[0],
        "relative_difference": difference[0] / (abs(points[1, 0]) or np.nan),
        "mc_error": error[0],
        "z": z[0],
        "z_interval": np.fmax(*abs(z[1:])),
        "agrees": None if np.isnan(z[0]) else bool(np.nanmax(abs(z)) <= _MOST_ERRORS),
    }


def _doubt(reference: Any, matched: Mapping[str, Any]) -> str | None:
    """Whether the reference would pass our own checks of convergence."""
    if isinstance(reference, Fit):
        return None if reference.sanity().ok else f"The reference is {verdict(reference.sanity())}"
    found = pd.DataFrame(
        [
            (np.nan, (values["sd"] / (values["mc_error"] or np.nan)) ** 2)
            if isinstance(values, pd.Series)
            else r_hat_and_ess(values[None])[:, 0]
            for values in matched.values()
        ],
        list(matched),
        ["r_hat", "ess"],
    )
    faults = []
    if (worst := found["r_hat"].max()) > MAX_R_HAT:
        faults.append(f"R-hat is {worst:.3f} for {found['r_hat'].idxmax()}")
    if (least := found["ess"].min()) < MIN_ESS:
        faults.append(f"the ESS is {least:.0f} for {found['ess'].idxmin()}")
    return (
        f"The reference is NOT CONVERGED: {', and '.join(faults)}. Agreement with it means little." if faults else None
    )
