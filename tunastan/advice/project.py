"""`ts.project`: the arguments of a projection, as the scenarios that they stand for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tunastan.advice.basis import Basis
from tunastan.advice.ensemble import Ensemble
from tunastan.advice.projection import Plan, Projection, Projector
from tunastan.errors import InputError, check_count, check_flag, check_number
from tunastan.framework import meanings
from tunastan.framework.forward import Target
from tunastan.results.fit import Fit
from tunastan.results.sanity import give_warning

Levels = float | Sequence[float] | Mapping[str, Any] | None

_SHARES = (0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4)
_MOST_YEARS = 1000
_MOST_PEAKLESS = 0.05


def project(
    fit: Fit | Ensemble,
    catch: Levels = None,
    years: int = 10,
    *,
    share: Levels = None,
    F: Levels = None,
    F_Fmsy: Levels = None,
    F_recent: Levels = None,
    recent: int = 3,
    reference: float | None = None,
    interim: float | str | Sequence[float | str] = (),
    process_error: bool = True,
    autocorrelation: float | str = 0.0,
    seed: int | None = None,
) -> Projection:
    """Carry every draw forward under each of some scenarios, with the same random numbers in all.

    `catch`, `share`, `F`, `F_Fmsy` and `F_recent` each take a number; a list, with a scenario for each constant value;
    or a mapping from names to constants or to paths, which have a value for each year. With none of them, the
    scenarios are 60% to 140% of the reference catch.

    Args:
        fit: Of a stock model, or an ensemble.
        catch: In the unit of MSY. For a two-age model, a named scenario may be `{"juvenile": , "adult": }` in numbers.
        years: How many, after the interim ones.
        share: Of the reference catch: 0.8 is 80% of it.
        F: A rate, of the kind that the model has. If an ensemble's members differ in that, it is the harvest rate.
        F_Fmsy: A multiple of each draw's own Fmsy.
        F_recent: A multiple of each draw's own mean F in the last `recent` years: 1 is the status quo.
        recent: How many years that mean covers.
        reference: The default is the last year's catch.
        interim: The catch of each year between the last data and the first year of advice. `"F_recent"` in place
            of a catch fishes that year at the recent F.
        process_error: False leaves out future process or recruitment error.
        autocorrelation: Of that error from one year to the next, going on from each draw's last fitted error: a
            number between -1 and 1, or `"estimated"` for that of the fitted errors.
        seed: The default is the fit's.

    >>> import tunastan as ts
    >>> fit = ts.production(data=ts.datasets.load("albacore")).fit("mode", seed=1)
    >>> project(fit, catch=[15, 20], years=10).kobe_matrix("iotc").shape
    (8, 2)
    """
    basis = Basis.of("project", fit)
    members, history, restated, notes = basis.members, basis.catch, basis.restated, list(basis.notes)
    if check_count("years", years) > _MOST_YEARS:
        raise InputError(f"years is how many to project, at most {_MOST_YEARS}, not {years}.")
    check_count("recent", recent)
    base = float(history.iloc[-1]) if reference is None else check_number("reference", reference, above=0)
    given = {"catch": catch, "share": share, "F": F, "F_Fmsy": F_Fmsy, "F_recent": F_recent}
    given = {kind: levels for kind, levels in given.items() if levels is not None} or {"share": _SHARES}
    if "share" in given and not base:
        raise InputError("The last year has no catch to take a share of. Give reference=, or catch=.")

    plans: dict[str, Plan] = {}
    for kind, levels in given.items():
        taken_as = "harvest" if kind == "F" and "F" in restated else kind
        for name, level in _named(kind, levels):
            if name in plans:
                raise InputError(f"Two scenarios have the name {name!r}. Give each once.")
            as_share = kind == "catch" and base and not isinstance(levels, Mapping)
            heading = f"{100 * level / base:.0f}%" if as_share else name
            plans[name] = replace(_plan(taken_as, level, years, base, members, recent), heading=heading)
    if "F" in given and "F" in restated:
        notes.append(f"Each member is fished at F as {meanings.HARVEST}. For their own rates, use F_Fmsy=.")
    between = [_interim(value, recent) for value in np.atleast_1d(np.array(interim, dtype=object)).tolist()]
    if "F_recent" in (*given, *(target.kind for target in between)):
        if recent > len(history):
            raise InputError(f"recent={recent} is more years than the {len(history)} that were fitted. Lower it.")
        notes.append(f"The recent F is each draw's own mean for {history.index[-recent]}-{history.index[-1]}.")
    chosen_seed = check_count("seed", basis.seed if seed is None else seed, least=0)
    noise_seed = chosen_seed if check_flag("process_error", process_error) else None
    correlations, on_correlations = basis.autocorrelations(autocorrelation, process_error)
    projector = Projector(members, int(history.index[-1]), between, noise_seed, restated, correlations)
    give_warning(basis.warning)
    return Projection(
        _projector=projector,
        _plans=plans,
        _reference=base,
        _labels=basis.labels,
        _past=basis.result,
        _subject=basis.subject,
        warning=basis.warning,
        notes=(*notes, *on_correlations, *_notes_on_mix(projector, plans)),
    )


def _interim(value: object, recent: int) -> Target:
    if isinstance(value, str) and value == "F_recent":
        return Target("F_recent", 1.0, recent=recent)
    return Target("catch", check_number("An interim catch", value, least=0))


def _notes_on_mix(projector: Projector, plans: Mapping[str, Plan]) -> list[str]:
    notes = []
    for name, plan in plans.items():
        if plan.targets[0][0].definition is not None and (share := projector.peakless(plan.targets)) is not None:
            notes.append(f"{name!r} has another mix than the recent catch, so its F is judged by that mix's own Fmsy.")
            if share > _MOST_PEAKLESS:
                notes[-1] += f" Its yield has no peak in {share:.0%} of draws, where Fmsy is only the cap. Go by B."
    return notes


def _named(kind: str, levels: Any) -> list[tuple[str, Any]]:
    if isinstance(levels, Mapping):
        found = [(str(name), level) for name, level in levels.items()]
    else:
        values = [check_number(kind, value, least=0) for value in (levels if np.ndim(levels) else [levels])]
        patterns = {"catch": "{:.7g}", "share": "{:.4g}%", "F": "F={:.4g}", "F_Fmsy": "F={:.4g} Fmsy"}
        patterns["F_recent"] = "F={:.4g} recent F"
        found = [(patterns[kind].format(100 * value if kind == "share" else value), value) for value in values]
    if kind == "share":
        _refuse_percentages([value for _, level in found for value in np.ravel(level).tolist()])
    if not found:
        raise InputError(f"{kind}= has no scenario. Give it a value, or leave it out.")
    return found


def _refuse_percentages(shares: Sequence[Any]) -> None:
    """A large share beside ordinary ones is a test of stress. With none that is ordinary, they are percentages."""
    values = [value for share in shares if (value := check_number("share", share, least=0))]
    if values and 5 <= min(values) <= 500:
        written = ", ".join(f"{value / 100:g}" for value in dict.fromkeys(values))
        raise InputError(
            f"share= is a multiple of the reference catch, so {values[0]:g} would be {values[0]:g} times it. "
            f"For percentages, write share=[{written}]. For catches so large, use catch=."
        )


def _plan(kind: str, level: Any, years: int, base: float, members: Sequence[Any], recent: int) -> Plan:
    if kind == "catch" and isinstance(level, Mapping):
        splits = [definition.split_catch(level) for definition, _ in members]
        whole = sum(level.values())
        mix = tuple(round(level[part] / whole, 9) for part in sorted(level)) if whole else None
        return Plan([[Target("catch", total, own)] * years for own, total in splits], splits[0][1], mix=mix)
    path = list(level) if isinstance(level, Sequence | np.ndarray | pd.Series) else [level] * years
    what = "F" if kind == "harvest" else kind
    if len(path) != years:
        raise InputError(f"A path of {what} has {len(path)} values, and there are {years} years. Give one for each.")
    values = [check_number(what, value, least=0) * (base if kind == "share" else 1) for value in path]
    kind = "catch" if kind == "share" else kind
    constant = values[0] if kind == "catch" and len(set(values)) == 1 else np.nan
    return Plan([[Target(kind, value, recent=recent) for value in values]] * len(members), constant)
