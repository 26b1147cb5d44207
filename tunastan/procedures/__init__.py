"""Management procedures: two that commissions have adopted, three general ones, and an estimator for your own."""

from tunastan.procedures.adopted import iccat_swordfish, iotc_bigeye
from tunastan.procedures.estimator import pella_tomlinson
from tunastan.procedures.general import constant_catch, hockey_stick, index_target
from tunastan.procedures.procedure import Procedure

__all__ = [
    "Procedure",
    "constant_catch",
    "hockey_stick",
    "iccat_swordfish",
    "index_target",
    "iotc_bigeye",
    "pella_tomlinson",
]
