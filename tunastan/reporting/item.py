"""One entry of a report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Item:
    """A table, which is always written as `<name>.csv`. The page shows its figure if it has one, or else `shown`.

    Attributes:
        shown: The table as a reader should see it, or several by their titles.
        percent: The columns that are shown as percentages; True is for all.
        shade: For a strategy matrix, whether a high chance is `"good"` or `"bad"`.
        level: That of its intervals. Its files get it as a column, and the page heads their ends as percentiles.
        lead: Paragraphs that go before it, and say what it and the next items are about.
    """

    section: str
    name: str
    table: pd.DataFrame
    title: str = ""
    figure: Callable[[], Any] | None = None
    shown: pd.DataFrame | Mapping[str, pd.DataFrame] | None = None
    percent: Sequence[str] | bool = ()
    warning: str | None = None
    notes: Sequence[str] = ()
    shade: str = ""
    level: float | None = None
    lead: Sequence[str] = ()

    @property
    def written(self) -> pd.DataFrame:
        """The table as its files have it, which must be understood without the page."""
        columns = {"level": self.level, "warning": self.warning}
        return self.table.assign(**{name: value for name, value in columns.items() if value})


def listed(section: str, name: str, title: str, table: pd.DataFrame, **more: Any) -> Item:
    """A table with an index, which the page shows as it is unless `shown` is given."""
    return Item(section, name, table.reset_index(), title, **{"shown": table} | more)
