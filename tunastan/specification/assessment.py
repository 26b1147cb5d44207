"""A whole specification: checked first, and then run."""

import copy
import tomllib
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from tunastan.advice.ensemble import ensemble
from tunastan.advice.goal import largest_catch
from tunastan.advice.project import project
from tunastan.advice.projection import Projection
from tunastan.batch.jobs import DryRun, DryRunOver, settings_for
from tunastan.batch.scenarios import leave_one_index_out, scenario_models, scenarios
from tunastan.diagnostics.contraction import contraction
from tunastan.diagnostics.francis import francis
from tunastan.diagnostics.hindcast import hindcast
from tunastan.diagnostics.profile import profile
from tunastan.diagnostics.residuals import residual_checks
from tunastan.diagnostics.retrospective import retrospective
from tunastan.diagnostics.sensitivity import prior_sensitivity
from tunastan.diagnostics.simulation import simulation_study
from tunastan.errors import InputError, TunastanWarning, check_choice, check_count
from tunastan.framework.model import Model
from tunastan.inference.result import Settings
from tunastan.inputs.formats.ss3 import input_files
from tunastan.inputs.reading.files import decode, read_bytes
from tunastan.results.fit import Fit, load_fit
from tunastan.results.loo import loo
from tunastan.specification.appearance import Appearance
from tunastan.specification.models import changes, read_model
from tunastan.specification.procedures import Management, read_management
from tunastan.specification.values import Reader, arguments, section

FORMAT = 1

_SECTIONS: tuple[str, ...] = ("format", "data", "model", "priors", "fit", "diagnostics", "scenarios", "projection")
_SECTIONS += ("procedures", "mse", "report")
_SETTINGS = [name for name in Settings.__dataclass_fields__ if name != "progress"]
_REFITTING = ("retrospective", "hindcast", "profile", "leave_one_index_out", "simulation_study")
_DIAGNOSTICS: dict[str, Callable[..., Any]] = {
    study.__name__: study
    for study in (
        residual_checks,
        contraction,
        francis,
        prior_sensitivity,
        loo,
        retrospective,
        hindcast,
        profile,
        leave_one_index_out,
        simulation_study,
    )
}
_STUDIES = _DIAGNOSTICS | {"scenarios": scenarios}
_ADVICE = ("limits", "at", "biomass", "largest_catch")


@dataclass(frozen=True, eq=False)
class Assessment:
    """`studies` has each function's name with its arguments, and `advice` how a projection or a test is shown."""

    document: dict[str, Any]
    reader: Reader
    model: Model
    settings: Settings
    studies: list[tuple[str, dict[str, Any]]]
    pooling: dict[str, Any] | None
    projection: dict[str, Any] | None
    advice: dict[str, Any]
    appearance: Appearance
    management: Management | None

    def check(self) -> None:
        """Take each study as far as its first fit, on a few draws of the priors that stand for the posterior."""
        if not self.studies and self.projection is None and self.management is None:
            return
        if self.studies and self.settings.method == "prior":
            raise InputError("Diagnostics and scenarios need a fit to the observations, not method = 'prior'.")
        prior = self.model.fit("prior", chains=1, draws=20, seed=1)
        basis: Any = prior
        stand_in = Fit(self.model, replace(self.settings, method="sample"), prior._result)
        for name, given in self.studies:
            with _within(name):
                if name in ("loo", "prior_sensitivity") and self.settings.method != "sample":
                    raise InputError("It needs method = 'sample'.")
                if name == "scenarios" and self.pooling is not None:
                    models = scenario_models(self.model, given.get("variants"), given.get("grid"))[0]
                    fits = {key: model.fit("prior", chains=1, draws=20, seed=1) for key, model in models.items()}
                    basis = ensemble(fits, self.pooling.get("weights"))
                    if "hindcast" in self.pooling:
                        hindcast(models, **self.pooling["hindcast"], executor=DryRun())
                elif name in (*_REFITTING, "scenarios"):
                    _STUDIES[name](stand_in, **given, executor=DryRun())
                elif name != "loo":
                    _STUDIES[name](stand_in, **given)
        if self.projection is not None:
            with _within("projection"):
                projection = project(prior, **self.projection)
                projection.kobe_matrix(**{key: self.advice[key] for key in _ADVICE[:-1] if key in self.advice})
                projection._goal(**self.advice.get("largest_catch", {}))
        if self.management is not None:
            with _within("procedures"):
                self.management.check(basis, prior)

    def run(self, say: Callable[[object], None]) -> tuple[Fit, list[Any]]:
        """The fit and every study of it, each of which is said as it is done."""
        say(fit := self.model.fit(**asdict(self.settings)))
        results: list[Any] = []

        def keep(result: Any) -> None:
            say(result)
            results.append(result)

        basis: Any = fit
        for name, given in self.studies:
            keep(_STUDIES[name](fit, **given))
            if name == "scenarios" and self.pooling is not None:
                fits, weights = results[-1], self.pooling.get("weights")
                if "hindcast" in self.pooling:
                    keep(weights := hindcast(fits, **self.pooling["hindcast"]))
                keep(basis := ensemble(fits, weights))
        if self.projection is not None:
            keep(project(basis, **self.projection))
            if "largest_catch" in self.advice:
                say(largest_catch(results[-1], self.advice["largest_catch"]))
        for result in self.management.run(basis, fit) if self.management else ():
            keep(result)
        return fit, results

    def portable(self) -> tuple[dict[str, Any], dict[str, Path]]:
        """The document with its seed and engine settled and its files in `inputs/`, and where those are now."""
        document, places = copy.deepcopy((self.document, self.reader.places))
        names: dict[Path, str] = {}
        for table, key in sorted(places, key=lambda place: place[1] != "folder"):
            source = Reader(self.reader.folder).path(table, key)
            if key == "folder":  # of Stock Synthesis, whose files name each other
                table |= {"folder": "inputs", "name": self.model.data.name}
                names |= {path: f"inputs/{name}" for name, path in input_files(source).items()}
                continue
            taken = source not in names and f"inputs/{source.name}".casefold() in map(str.casefold, names.values())
            table[key] = names.setdefault(source, f"inputs/{f'{len(names)}_' * taken}{source.name}")
        return document, {name: source for source, name in names.items()}


@contextmanager
def _within(name: str) -> Iterator[None]:
    try:
        with suppress(DryRunOver), warnings.catch_warnings():
            warnings.simplefilter("ignore", TunastanWarning)  # the run itself gives any that are real
            yield
    except InputError as error:
        raise InputError(f"In {name}: {error}") from None


def read_file(path: Path, overrides: dict[str, Any]) -> Assessment:
    """`overrides` replace keys of [fit]."""
    try:
        document = tomllib.loads(decode(read_bytes(path, "specification"), str(path)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. A Windows path needs / or 'single quotes'.") from None
    try:
        if "format" not in document:
            raise InputError(f"Its first line must be 'format = {FORMAT}'.")
        if check_count("format", document["format"]) > FORMAT:
            raise InputError(
                f"It has format {document['format']}. This release reads formats up to {FORMAT}: upgrade it."
            )
        return read_document(document | {"fit": section("[fit]", document.get("fit", {})) | overrides}, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_document(document: dict[str, Any], folder: Path) -> Assessment:
    section("the file", document, _SECTIONS)
    settings, reader = settings_for(None, section("[fit]", document.get("fit", {}), _SETTINGS)), Reader(folder)
    model, studies = read_model(reader, document), []
    for name, value in section("[diagnostics]", document.get("diagnostics", {}), _DIAGNOSTICS).items():
        for table in value if isinstance(value, list) else [value] * (value is not False):
            also = _SETTINGS if name in _REFITTING else []
            given = arguments(f"[diagnostics] {name}", table, _STUDIES[name], given=["fit", "model"], also=also)
            if "source" in given:
                given["source"] = _source(reader, model, given["source"])
            studies.append((name, given))
    pooling = None
    if "scenarios" in document:
        given = arguments(
            "[scenarios]", document["scenarios"], scenarios, given=["model"], also=[*_SETTINGS, "ensemble"]
        )
        if (pooled := given.pop("ensemble", False)) is not False:
            pooling = section("[scenarios] ensemble", pooled, ["weights", "hindcast"])
            if len(pooling) > 1:
                raise InputError("An ensemble has its weights given, or from a hindcast. Keep one of the two.")
            if "hindcast" in pooling:
                pooling["hindcast"] = arguments("ensemble.hindcast", pooling["hindcast"], hindcast, given=["fit"])
        studies.append(("scenarios", given | _scenarios(reader, model, given)))
    projection, advice = None, {}
    if "projection" in document:
        projection = arguments("[projection]", document["projection"], project, given=["fit"], also=_ADVICE)
        advice = {key: projection.pop(key) for key in _ADVICE if key in projection}
        if "largest_catch" in advice:
            advice["largest_catch"] = arguments("largest_catch", advice["largest_catch"], Projection.largest_catch)
            advice["largest_catch"].setdefault("biomass", advice.get("biomass", "start"))
    if management := read_management(document):
        advice["performance"] = management.showing
    given = arguments("[report]", document.get("report", {}), Appearance)
    with _within("[report]"):
        appearance = Appearance(**given)
    assessment = Assessment(
        document, reader, model, settings, studies, pooling, projection, advice, appearance, management
    )
    assessment.check()
    return assessment


def _source(reader: Reader, model: Model, value: Any) -> Any:
    """Of a simulation study: "priors", changes to the model whose priors are meant, or the path of a saved fit."""
    if isinstance(value, dict) and "path" in value:
        return load_fit(reader.path(value, "path"))
    if isinstance(value, dict):
        return model.update(**changes(reader, "source", value, list(model._definition.arguments)))
    return model if check_choice("source", value, ["priors", "fit"]) == "priors" else None


def _scenarios(reader: Reader, model: Model, given: dict[str, Any]) -> dict[str, Any]:
    known, found = list(model._definition.arguments), {}

    def variant(name: str, table: Any) -> Any:
        where = f"[scenarios.variants.{name}]"
        if "model" in section(where, table):  # a whole other model, with the data of this one unless it has its own
            section(where, table, ["model", "priors", "data"])
            return read_model(reader, table, model.data)
        return changes(reader, where, table, known)

    def value(key: str, items: Any, place: Any) -> Any:
        if key == "effort":
            return reader.effort(items, place)
        item = items[place]
        return changes(reader, "[scenarios.grid]", {key: item}, known)[key] if key in known else reader.prior(key, item)

    if "variants" in given:
        found["variants"] = {
            name: variant(name, table) for name, table in section("variants", given["variants"]).items()
        }
    if "grid" in given:
        found["grid"] = {}
        for key, items in section("[scenarios.grid]", given["grid"]).items():
            if isinstance(items, list):
                found["grid"][key] = [value(key, items, place) for place in range(len(items))]
            else:
                found["grid"][key] = {label: value(key, items, label) for label in section(f"grid.{key}", items)}
    return found
