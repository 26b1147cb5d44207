"""How a report looks: the table [report], the options of `ts.report`, and the command's flags."""

from dataclasses import asdict, dataclass
from typing import Any

from tunastan.errors import check_choice, check_flag, check_number

LAYOUTS = ("both", "iotc", "iccat")
FORMATS = ("png", "svg", "pdf")


@dataclass(frozen=True)
class Appearance:
    """`ts.report` says what each means."""

    level: float = 0.8
    layout: str = "both"
    format: str = "png"
    dpi: float = 120
    titles: bool = True

    def __post_init__(self) -> None:
        checked = {
            "level": check_number("level", self.level, above=0, below=1),
            "layout": check_choice("layout", self.layout, LAYOUTS),
            "format": check_choice("format of figures", self.format, FORMATS),
            "dpi": check_number("dpi", self.dpi, least=30, below=1201),
            "titles": check_flag("titles", self.titles),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def changes(self) -> dict[str, Any]:
        """What differs from the defaults."""
        return {name: value for name, value in asdict(self).items() if value != getattr(Appearance, name)}
