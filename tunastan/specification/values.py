"""From TOML's values to arguments: priors, files, and tables of keys."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tunastan.datasets import examples
from tunastan.errors import InputError, check_choice, check_flag
from tunastan.framework.euler_lotka import euler_lotka
from tunastan.inputs.reading.files import File
from tunastan.models.tag_recapture.reporting import reporting_rates
from tunastan.priors import as_prior, fixed


def section(where: str, value: object, known: Iterable[str] | None = None) -> dict[str, Any]:
    """`true` stands for a table with no keys."""
    if value is not True and not isinstance(value, Mapping):
        raise InputError(f"{where} must be a table of keys and values, not {value!r}.")
    table = dict(value) if isinstance(value, Mapping) else {}
    for key in table if known is not None else ():
        check_choice(f"key in {where}:", key, known or ())
    return table


def arguments(
    where: str, value: object, function: Callable[..., Any], *, given: Iterable[str] = (), also: Iterable[str] = ()
) -> dict[str, Any]:
    """A table whose keys are those of `function`, less the ones that are `given` elsewhere."""
    rows = [row for row in inspect.signature(function).parameters.values() if row.kind != row.VAR_KEYWORD]
    rows = [row for row in rows if row.name not in (*given, "executor", "self")]
    table = section(where, value, [*(row.name for row in rows), *also])
    for row in rows:
        if row.default is row.empty and row.name not in table:
            raise InputError(f"{where} needs the key {row.name!r}.")
    return table


def prior(where: str, text: Any) -> Any:
    """Text such as "lognormal(0.2, sdlog=0.5)" as that prior. It is parsed, and not run. A number stays as it is."""
    return as_prior(where, text) if isinstance(text, str) else text


@dataclass(frozen=True)
class Reader:
    """Resolves paths against the file's `folder`, and keeps the `places` in the document that hold one."""

    folder: Path
    places: list[tuple[dict[str, Any], str]] = field(default_factory=list)

    def path(self, table: dict[str, Any], key: str) -> Path:
        if not isinstance(table[key], str):
            raise InputError(f"{key} must be the path of a file, in quotes, not {table[key]!r}.")
        if not any(own is table and name == key for own, name in self.places):
            self.places.append((table, key))
        return self.folder / Path(table[key].replace("\\", "/")).expanduser()

    def file(self, table: dict[str, Any], key: str) -> Any:
        """A path, or a table with the arguments of `ts.File`, or one that names a `published` table."""
        value = table[key]
        if not isinstance(value, Mapping):
            return self.path(table, key)
        if "published" in value:
            return examples.table(section(key, value, ["published"])["published"])
        return replace(File(**arguments(key, value, File)), path=self.path(table[key], "path"))

    def effort(self, table: Any, key: Any) -> Any:
        """A file, or `false` for none."""
        return table[key] if table[key] is False or table[key] == "default" else self.file(table, key)

    def priors(self, where: str, table: object) -> dict[str, Any]:
        return {name: self.prior(f"{where}.{name}", value) for name, value in section(where, table).items()}

    def prior(self, where: str, value: Any) -> Any:
        if value == "default":
            return None
        if not isinstance(value, Mapping):
            return prior(where, value) if isinstance(value, str) else fixed(value)
        given = arguments(where, value, euler_lotka)
        steepness = prior(f"{where}.steepness", given["steepness"])
        return euler_lotka(**given | {"life_history": self.file(value, "life_history"), "steepness": steepness})  # type: ignore[arg-type]

    def argument(self, where: str, name: str, value: Any) -> Any:
        """One argument of a model."""
        if name == "priors":
            return self.priors(where, value)
        if name == "reporting_rate" and isinstance(value, dict) and "seeding" in value:
            given = arguments(where, value, reporting_rates, also=["uncertain"])
            rates = reporting_rates(self.file(value, "seeding"), given["option"])
            return rates["prior" if check_flag("uncertain", given.get("uncertain", False)) else "mean_rate"]
        if name == "reporting_rate":
            return (
                {year: prior(where, rate) for year, rate in value.items()}
                if isinstance(value, dict)
                else prior(where, value)
            )
        if name == "selectivity" and isinstance(value, dict):
            return {fleet: by_number(curve) for fleet, curve in value.items()}
        return by_number(value) if name in ("catch_cv", "mortality", "weight", "maturity") else value


def by_number(value: Any) -> Any:
    """TOML's keys are text, even for years and ages."""
    numbered = isinstance(value, dict) and all(key.isdecimal() for key in value)
    return {int(key): item for key, item in value.items()} if numbered else value
