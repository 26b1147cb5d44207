"""The verdict on a fit: whether the sampler worked, whether the model fits, and what the priors decide."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tunastan.framework.contract import Definition
from tunastan.inference.result import Result
from tunastan.results import observations, power_scaling, series
from tunastan.results.sanity import Sanity, at_bounds
from tunastan.support import text

_LARGEST_SPREAD = 1.5  # of residuals, over what the model's errors allow
_MOST_DRAWS = 250  # of each chain, for the spread of residuals
# A prior matters if halving or doubling its weight moves a median by this share, or a chance by this much.
_LARGE_MOVE = {"MSY": 0.1, "B_Bmsy": 0.1, "F_Fmsy": 0.1, "green": 0.05, "red": 0.05}


@dataclass(frozen=True)
class Finding:
    """One part of the verdict. `good` is None where it was not judged."""

    question: str
    good: bool | None
    answer: str


def judge(definition: Definition, result: Result, sanity: Sanity, method: str) -> list[Finding]:
    if method == "prior":
        return []
    return [
        _computation(sanity, method),
        Finding("Fit to the data", *_fit(definition, result)),
        Finding("Priors", *_priors(definition, result, sanity)),
    ]


def _computation(sanity: Sanity, method: str) -> Finding:
    question, failed = "Sampler" if method == "sample" else "Search", sanity.table.query("not ok").index.tolist()
    if failed:
        return Finding(question, False, f"FAILED these checks: {text.listed(failed)}.")
    return Finding(question, True, "It worked. That alone does not make the model right.")


def _fit(definition: Definition, result: Result) -> tuple[bool | None, str]:
    runs, wide = {}, []
    for name, label in (("cpue", "{}"), ("effort", "the effort of {}")):
        if name in definition.components and len(definition.components[name].observations()):
            for fleet, own in observations.residuals(definition.components[name], result).groupby("fleet", sort=False):
                runs[label.format(fleet)] = series.runs_test(own["residual"].to_numpy())["passed"]
    one, many = ("series", "series") if "effort" in definition.components else ("index", "indices")
    some, kinds = result.centre.isel(draw=slice(None, None, -(-result.centre.sizes["draw"] // _MOST_DRAWS))), 0
    for name, data in definition.components.items():
        if len(rows := data.observations()):
            squares = data.predictive(some).residuals(rows["observed"].to_numpy())[1] ** 2
            labels = f"{name} of " + rows["fleet"] if "fleet" in rows else np.full(len(rows), name)
            spreads = pd.Series(np.median(squares, axis=(0, 1))).groupby(np.asarray(labels), sort=False).mean() ** 0.5
            wide += [f"{label} ({spread:.1f} times)" for label, spread in spreads.items() if spread > _LARGEST_SPREAD]
            kinds += 1
    if not kinds:
        return None, "There are no observations to fit."
    tested, failed = [fleet for fleet in runs if runs[fleet] is not None], [f for f in runs if runs[f] is False]
    faults = []
    if failed:
        count = f"{len(failed)} of {len(tested)} {many}" if len(tested) > 1 else f"the {one}"
        faults.append(f"The runs test finds a pattern in the residuals of {count}: {text.listed(failed)}.")
    if wide:
        faults.append(f"Residuals are larger than the errors allow for {text.listed(wide)}.")
    if faults:
        return False, " ".join(["DOUBTFUL.", *faults])
    passed = {0: "", 1: f"The {one} passes the runs test. "}.get(
        len(tested), f"All {len(tested)} {many} pass the runs test. "
    )
    return True, f"No misfit was found. {passed}Residuals are no larger than the errors allow."


def _priors(definition: Definition, result: Result, sanity: Sanity) -> tuple[bool | None, str]:
    if definition.catch is None:
        return None, "Not judged, since this model gives no status. See ts.contraction."
    if result.mixing is None or not sanity.ok:
        return None, "Not judged, since that needs a sampled fit that passed its checks."
    table = power_scaling.scaled_status(definition, result.draws, power_scaling.POWERS, result.efficiency)
    good, answer = summarise_sensitivity(table, bounded(definition, result))
    if fixed := [row.key for row in definition.priors if row.is_fixed and row.source != "model"]:
        answer += f" Fixed values ({text.listed(fixed)}) are not tested."
    return good, answer


def bounded(definition: Definition, result: Result) -> list[str]:
    """The priors that act through a bound, which no power can move."""
    return list(dict.fromkeys(key for own in at_bounds(definition, result).values() for key in own))


def summarise_sensitivity(table: pd.DataFrame, at_a_bound: Sequence[str]) -> tuple[bool, str]:
    """Whether the status stands clear of the priors, and a sentence on the one that moves it most."""
    base, scaled = table.iloc[0], table.iloc[1:].reset_index()
    scaled = scaled[scaled["prior"] != power_scaling.ALL]
    if scaled.empty:
        return True, "No parameter has a prior to scale."
    moves = np.log(scaled[power_scaling.QUANTITIES] / base[power_scaling.QUANTITIES].astype(float))
    moves = moves.join(scaled[power_scaling.CHANCES] - base[power_scaling.CHANCES].astype(float)).abs().fillna(
        0
    ) / pd.Series(_LARGE_MOVE)
    sizes = moves.max(axis="columns")
    matter = scaled["prior"][sizes >= 1].unique().tolist()
    # Weights that cannot be trusted mean that the scaled posterior lies where the fit has few draws.
    alone = ~scaled["prior"].str.startswith("every ")
    unsure = scaled["prior"][alone & ~scaled["reliable"]].unique().tolist()

    sentences = []
    if at_a_bound:
        sentences.append(
            f"The status MAY REST on a bound of the prior on {text.listed(at_a_bound)}, against which the posterior "
            "is pressed. Only a refit with a wider one can show how far."
        )
    if matter:
        sentences += [f"The status RESTS PARTLY on the {'priors' if matter[1:] else 'prior'} on {text.listed(matter)}."]
    elif not at_a_bound:
        sentences += [f"{'As far as the draws show, the' if unsure else 'The'} status rests little on any one prior."]
    if scaled["reliable"].any():
        row = scaled.loc[place := sizes[scaled["reliable"]].idxmax()]
        name = str(moves.loc[place].idxmax())
        shown = "{:.0%}".format if name in power_scaling.CHANCES else text.number
        change = {0.5: "Halving", 2.0: "Doubling"}.get(row["power"], f"Multiplying by {row['power']:g}")
        sentences.append(
            f"Of the changes tried, {change.lower()} the weight of the prior on {row['prior']} does most: it moves "
            f"{f'the chance of {name}' if name in power_scaling.CHANCES else name.replace('_', '/')} "
            f"from {shown(base[name])} to {shown(row[name])}."
        )
    if unsure:
        sentences.append(f"Only a refit can show the whole effect of that on {text.listed(unsure)}.")
    return not (matter or unsure or at_a_bound), " ".join(sentences)
