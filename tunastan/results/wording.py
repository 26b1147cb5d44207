"""Labels and numbers as a reader of a figure or a report should see them."""

import math
import re
from collections.abc import Mapping

_NO_NAME = "stock"
_NO_UNIT = re.compile(r" \((catch|weight) units\)")
_SPAWNING = {
    r"^Spawning biomass\b": "SSB",
    r"^B/Bmsy": "SSB/SSBmsy",
    r"^Bmsy\b": "SSBmsy",
    r"^Depletion \(B/S0\)": "Depletion (SSB/SSB0)",
    r"^S0\b": "SSB0",
}
_RAISED = str.maketrans("-0123456789", "\N{SUPERSCRIPT MINUS}⁰¹²³⁴⁵⁶⁷⁸⁹")


def is_spawning(labels: Mapping[str, str]) -> bool:
    """Whether the B of the model that has these labels is spawning biomass."""
    return labels.get("B", "").startswith(("Spawning biomass", "SSB"))


def label(text: str, spawning: bool = False) -> str:
    """Without a unit that nobody gave, and with spawning biomass called SSB."""
    text = _NO_UNIT.sub("", re.sub(r"^B (?=\()", "Biomass ", text))
    for pattern, name in _SPAWNING.items() if spawning else ():
        text = re.sub(pattern, name, text)
    return text


def labels(given: Mapping[str, str]) -> dict[str, str]:
    return {name: label(text, is_spawning(given)) for name, text in given.items()}


def condition(text: str, spawning: bool) -> str:
    """One such as "B >= Bmsy", as it is printed."""
    text = text.replace(">=", "≥").replace("<=", "≤")
    return re.sub(r"\bB(msy)?\b", r"SSB\1", text) if spawning else text


def subject(text: str) -> str:
    """Without the name of a stock that was given none."""
    return "" if text == _NO_NAME else text.removeprefix(f"{_NO_NAME}: ")


def power_of_ten(digits: str, exponent: int) -> str:
    return f"{digits}\N{MULTIPLICATION SIGN}10{str(exponent).translate(_RAISED)}"


def number(value: float) -> str:
    """To three significant digits, keeping all before the decimal point, with thousands marks."""
    if not math.isfinite(value):
        return "-" if math.isnan(value) else str(value)
    if value == 0:
        return "0"
    digits, exponent = f"{value:.2e}".split("e")
    if not -4 <= int(exponent) < 12:
        return power_of_ten(digits, int(exponent))
    return f"{value:,.{max(0, 2 - int(exponent))}f}"


def amount(value: float, unit: str) -> str:
    """A catch, with its unit if it was given one."""
    if _NO_UNIT.fullmatch(f" ({unit})"):
        return number(value)
    return f"{number(value)} \N{MULTIPLICATION SIGN} {unit}" if unit[:1].isdigit() else f"{number(value)} {unit}"
