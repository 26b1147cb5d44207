"""The amounts that a resolution states in tonnes, in a stock's own unit."""

from tunastan.inputs.reading import vocabulary

_TONNES = {"t": 1.0, "kt": 1000.0, "kg": 0.001, "lb": 0.00045359237}


class Tonnes(float):
    """An amount that is converted to the unit of the stock. Any plain number is in that unit already."""

    def __repr__(self) -> str:
        return f"{float(self):g} t"


def tonnes_in(unit: str) -> float | None:
    """How many tonnes one of this unit is. None if it is no weight that we know.

    >>> tonnes_in("1000 t"), tonnes_in("kg"), tonnes_in("catch units")
    (1000.0, 0.001, None)
    """
    factor, _, name = (vocabulary.unit(unit) or "").rpartition(" ")
    return float(factor or 1) * _TONNES[name] if name in _TONNES else None


def in_unit(amount: float, unit: str) -> float:
    """A unit that is not known is taken for tonnes."""
    return amount / (tonnes_in(unit) or 1) if isinstance(amount, Tonnes) else amount
