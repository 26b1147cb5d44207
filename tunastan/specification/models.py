"""The data and the model of a specification."""

from dataclasses import replace
from typing import Any

from tunastan.datasets import examples
from tunastan.errors import InputError, check_choice
from tunastan.framework.model import Model
from tunastan.inputs.formats.vpa2box import read_vpa2box
from tunastan.inputs.read import read_stock
from tunastan.inputs.sizes import split_catch_at_size
from tunastan.inputs.tags import read_tags
from tunastan.models import MODELS, constructor
from tunastan.models.catch_at_age.iscam import read_iscam
from tunastan.models.catch_at_age.ss3.model import read_ss3
from tunastan.models.production.defaults import JABBA_MISSING_SE
from tunastan.results.fit import load_fit
from tunastan.specification.values import Reader, arguments, section

_PATHS = {"saved": ["path"], "iscam": ["dat", "ctl"], "ss3": ["folder"]}
_OPTIONS = {"iscam": ["legacy", "fleets", "name", "unit"], "ss3": ["name", "use_par"]}
_CHOICES = ("variant", "drop", "simulated")
_TABLES = ("catch", "index", "se", "compositions", "biology", "lengths", "releases", "recaptures", "reference_catch")


def read_data(reader: Reader, table: Any, where: str = "[data]", jabba: bool = False) -> Any:
    """The keys say which reader is meant. `jabba` gives the gaps in a table of SEs the value that JABBA does."""
    given = section(where, table)
    if "example" in given:
        section(where, table, ["example", *_CHOICES, "name", "unit"])
        data = examples.load(given.pop("example"), **{key: given.pop(key) for key in _CHOICES if key in given})
        labels = section(where, given, ["name", *(["unit"] if hasattr(data, "unit") else [])])
        return replace(data, **{key: str(label) for key, label in labels.items()})
    if "vpa2box" in given:
        given = arguments(where, table, read_vpa2box, given=["path"], also=["vpa2box"])
        del given["vpa2box"]
        return read_vpa2box(reader.path(table, "vpa2box"), **given)
    if "releases" in given or "recaptures" in given:
        function: Any = read_tags
        given = arguments(where, table, function)
    else:
        function = read_stock
        given = arguments(where, table, function, also=["split_at", "split_width", "example", "vpa2box", "releases"])
        if jabba and "se" in given:
            given.setdefault("missing_se", JABBA_MISSING_SE)
    given |= {key: reader.file(table, key) for key in _TABLES if key in given}
    if "split_at" in given or "split_width" in given:
        given["catch"] = split_catch_at_size(
            given["catch"], given.pop("split_at", None), width=given.pop("split_width", None)
        )
    return function(**given)


def changes(reader: Reader, where: str, table: Any, known: list[str], within: Any = None) -> dict[str, Any]:
    """Arguments of a model, as `Model.update` takes them. `within` is the document's table, if `table` is a copy."""

    def argument(name: str, value: Any) -> Any:
        if name == "effort":
            return reader.effort(within or table, name)
        if name == "data":
            return read_data(reader, value, f"{where}.data")
        return reader.argument(f"{where}.{name}", name, value)

    return {name: argument(name, value) for name, value in section(where, table, known).items()}


def read_model(reader: Reader, document: dict[str, Any], usual_data: Any = None) -> Model:
    table = document.get("model", {})
    given = section("[model]", table)
    kind = check_choice("type of model", given.pop("type", "production"), [*MODELS, "iscam", "ss3", "saved"])
    jabba = given.get("defaults") == "jabba"
    stated = {"priors": reader.priors("[priors]", document["priors"])} if "priors" in document else {}
    data = {"data": read_data(reader, document["data"], jabba=jabba)} if "data" in document else {}
    if kind in MODELS:
        if not (data := data or ({"data": usual_data} if usual_data else {})):
            raise InputError("There is no [data] table. It names the files, or an example.")
        function = constructor(kind)
        given = arguments("[model]", given, function, given=["data", "priors"], also=["type"])
        return function(**changes(reader, "[model]", given, list(given), table), **stated, **data)
    for key in _PATHS[kind]:
        if given.pop(key, None) is None:
            raise InputError(f"[model] needs the key {key!r}.")
    if kind == "saved":
        model = load_fit(reader.path(table, "path")).model
    else:
        own = {key: given.pop(key) for key in _OPTIONS[kind] if key in given}
        read: Any = read_iscam if kind == "iscam" else read_ss3
        model = read(*(reader.path(table, key) for key in _PATHS[kind]), **own)
    known = [name for name in model._definition.arguments if name not in ("data", "priors")]
    known += _OPTIONS.get(kind, [])
    updates = changes(reader, "[model]", given, known, table)
    updates |= stated | data
    return model.update(**updates) if updates else model
