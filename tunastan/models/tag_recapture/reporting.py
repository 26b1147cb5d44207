"""`ts.reporting_rates`: from tags that were seeded in the catch."""

import pandas as pd
from scipy import stats

from tunastan.errors import InputError
from tunastan.inputs.table import Source, read_table
from tunastan.priors import beta

_JEFFREYS = 0.5


def reporting_rates(seeding: Source, option: int) -> pd.DataFrame:
    """Each year's reporting rate, by a beta-binomial model under Jeffreys's prior.

    Args:
        seeding: `year, seeded, recovered`. Rows of one year are added up. If it has a column `option`, only that
            option's rows are used.
        option: As in `ts.read_tags`. Options 1 and 3 count recaptures at sea, which are all taken to be reported,
            so their mean rate lies halfway between the seeded rate and 1. Option 2 does not.

    Returns:
        By year: `seeded`, `recovered`, the posterior median `rate`, the `mean_rate`, and the latter's posterior as a
        `prior`. Give `ts.tag_recapture` the column `mean_rate` to fix the rates, or `prior` to keep their uncertainty.

    >>> import tunastan as ts
    >>> rates = reporting_rates(ts.datasets.table("edwards_2010/seeding"), option=3)
    >>> rates.loc[2006, "prior"]
    beta(a=299.5, b=12.5, between=(0.5, 1))
    """
    if option not in (1, 2, 3):
        raise InputError(f"option must be 1, 2 or 3, not {option!r}.")
    table = read_table(seeding, "seeding", ["seeded", "recovered", "option"])
    table.require("year", "seeded", "recovered", layout="Seeding is 'year, seeded, recovered'.")
    if "option" in table.columns:
        table = table.rows(table.wholes("option", 1, 3) == option)
    if table.cells.empty:
        raise InputError(f"{table.label} has no rows for option {option}.")
    counts = pd.DataFrame(
        {"seeded": table.wholes("seeded", 1, 10**9), "recovered": table.wholes("recovered", 0, 10**9)}
    )
    table.refuse((counts["recovered"] > counts["seeded"]).to_numpy(), "recovered", "is more than were seeded.")
    counts = counts.groupby(pd.Index(table.years(), name="year")).sum()
    a, b = counts["recovered"] + _JEFFREYS, counts["seeded"] - counts["recovered"] + _JEFFREYS
    rate, at_sea = stats.beta.median(a, b), 0.0 if option == 2 else 0.5
    priors = [beta(x, y, between=(at_sea, 1)) for x, y in zip(a, b, strict=True)]
    return counts.assign(rate=rate, mean_rate=at_sea + (1 - at_sea) * rate, prior=priors)
