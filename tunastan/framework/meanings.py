"""What quantities mean. Two models' quantities are one where they have the same meaning, whatever their names."""

TOTAL, SPAWNING = "total biomass", "spawning biomass"
HARVEST = "the harvest rate (catch over total biomass)"
DIMENSIONAL = frozenset({"MSY", "Bmsy", "B", "K", "S0"})
"""Those in the unit of the catch."""
STATUS = ("MSY", "B_Bmsy", "F_Fmsy")
"""Those by which an assessment is judged first."""


def at_msy(meaning: str) -> str:
    return f"{meaning} at MSY"


def of_status(biomass: str, rate: str, unfished: str) -> dict[str, str]:
    """Given what B and F are, and the name of the unfished size. A ratio is status by the model's own yardstick."""
    own = {"B": biomass, "Bmsy": at_msy(biomass), unfished: f"unfished {biomass}", "F": rate, "Fmsy": at_msy(rate)}
    return own | {name: name for name in ("MSY", "B_Bmsy", "F_Fmsy", "depletion", "psi", "h")}


def of_r(m: float | None) -> str:
    """For a production curve of this shape, or of one that is estimated."""
    return "the r of a curve of estimated shape" if m is None else f"{m:.4g} times Fmsy"
