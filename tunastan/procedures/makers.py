"""The functions that make a procedure, which are the only ones that a specification may call."""

from collections.abc import Callable

from tunastan.procedures.adopted import iccat_swordfish, iotc_bigeye
from tunastan.procedures.general import constant_catch, hockey_stick, index_target
from tunastan.procedures.procedure import Procedure

MAKERS: dict[str, Callable[..., Procedure]] = {
    "iotc_bigeye": iotc_bigeye,
    "iccat_swordfish": iccat_swordfish,
    "hockey_stick": hockey_stick,
    "index_target": index_target,
    "constant_catch": constant_catch,
}
