"""Which files a figure becomes, and which of them the page holds."""

from dataclasses import dataclass

import plotnine as p9

from tunastan.plots import style
from tunastan.plots.offscreen import Order
from tunastan.specification.appearance import Appearance

_PAGE_DPI, _MOST_PAGE_DPI = 120, 200
_PIXELS_PER_INCH = 84  # of a figure, on the page


@dataclass(frozen=True)
class Picture:
    """`file` goes to plots/ and `page` into the page. They are the same wherever a browser can show the file."""

    file: Order
    page: Order
    title: str
    width: int

    @classmethod
    def of(cls, figure: p9.ggplot, look: Appearance, caution: str | None) -> "Picture":
        """A figure without titles still says `caution`."""
        title = (figure.labels.title or "").replace("\n", " ").replace(r"\$", "$")
        file = Order(figure if look.titles else style.untitled(figure, caution), look.format, look.dpi)
        suits = look.format == "svg" or (look.format == "png" and look.dpi <= _MOST_PAGE_DPI)
        width = round(_PIXELS_PER_INCH * figure.theme.getp("figure_size")[0])
        return cls(file, file if suits else Order(file.figure, "png", _PAGE_DPI), title, width)

    @property
    def orders(self) -> dict[str, Order]:
        return {"file": self.file} | ({} if self.page is self.file else {"page": self.page})
