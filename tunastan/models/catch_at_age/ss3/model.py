"""`ts.read_ss3`: a folder of Stock Synthesis's files as a model."""

import math
from dataclasses import replace
from typing import Any

from tunastan import priors
from tunastan.errors import InputError, check_flag, warn
from tunastan.framework.model import Model
from tunastan.framework.parameters import Parameter
from tunastan.inputs.formats.lines import FilePath
from tunastan.inputs.formats.ss3 import Ss3Folder, read_folder
from tunastan.inputs.formats.ss3_records import INDEX_MEASURES
from tunastan.inputs.index import index_table
from tunastan.inputs.lengths import length_table
from tunastan.inputs.read import with_lengths
from tunastan.inputs.stock import LengthData, Stock
from tunastan.models.catch_at_age import building
from tunastan.models.catch_at_age.constructor import catch_at_age
from tunastan.models.catch_at_age.lengths.definition import WithLengths
from tunastan.models.catch_at_age.ss3.biology import biology_arguments
from tunastan.models.catch_at_age.ss3.priors import Stated, added, from_file
from tunastan.models.catch_at_age.ss3.selectivity import selectivities
from tunastan.priors import Prior
from tunastan.support.arrays import Array

_NO_F = 1e-10


def read_ss3(folder: FilePath, *, name: str | None = None, use_par: bool | None = None) -> Model:
    """Read a Stock Synthesis 3.30 model of one season, sex and area as a `ts.catch_at_age` model. See docs/ss3.md.

    Its mode is Stock Synthesis's estimate. For sampling, each parameter that has no prior in the files gets our
    default, which the print-out marks "added to SS3". Whatever else the files use is refused, all in one error.
    Biomass is in tonnes, and numbers are in thousands.

    Args:
        folder: It holds `starter.ss`, the data and control files that it names, and `forecast.ss`.
        name: The default is the folder's.
        use_par: Whether values come from `ss3.par`, and not from the control file. The default is the starter's choice.

    `ts.read_ss3("albacore").fit(method="mode")` repeats the assessment in that folder, and `.fit()` samples it.
    """
    files = read_folder(folder, use_par=None if use_par is None else check_flag("use_par", use_par))
    for note in files.notes:
        warn(note)
    stock, control = _stock(files, str(name or files.name)), files.control
    seeing = [fleet for fleet in stock.fleets if INDEX_MEASURES[files.data.fleets[fleet].index_units] != "spawning"]
    used = {*stock.catch["fleet"], *seeing, *files.data.lengths.rows["fleet"]}
    selectivity, rows = selectivities(files, [fleet for fleet in files.data.fleets if fleet in used])
    arguments = {
        "data": stock,
        "selectivity": selectivity,
        **biology_arguments(files),
        **_length_arguments(files),
        "initial": _initial(files, stock),
        "deviations": _deviations(files),
        "index_over_year": files.data.index["fleet"][files.data.index["averaged"]].unique().tolist(),
        "min_cv": 0,
        "recent": (files.forecast.share_years[0], files.forecast.share_years[-1]),
        "penalties": {"largest_F": control.fishing.maximum},
    }
    # Built once with any values for the curves, to learn which parameters there are, and their default priors.
    try:
        draft = catch_at_age(**arguments, priors=dict.fromkeys(rows, 1))._definition
    except InputError as error:
        raise InputError(f"The model in {folder} cannot be built. {error}") from None
    assert isinstance(draft, WithLengths)
    defaults = {row.key: row for row in building.parameters_of(draft.parts, draft.effort, {})}
    return catch_at_age(**arguments, priors=_priors(files, rows, defaults, draft.parts.biology.mortality))


def _stock(files: Ss3Folder, name: str) -> Stock:
    data, control, samples = files.data, files.control, files.data.lengths
    catch = data.catch.loc[data.catch["used"], ["year", "fleet", "catch"]]
    catch = catch[catch.groupby("fleet")["catch"].transform("max") > 0].reset_index(drop=True)
    if catch.empty:
        raise InputError(f"{data.label} has no catch above zero, so nothing sets the size of the stock.")
    extra = {fleet: own.extra_sd.value if own.extra_sd else 0.0 for fleet, own in control.catchability.items()}
    index = data.index.assign(cpue=data.index["value"], cv=data.index["se"] + data.index["fleet"].map(extra))
    index = index_table(index[["year", "fleet", "cpue", "cv", "timing"]], list(data.fleets), data.label)
    edges, rows = samples.edges if len(samples.edges) > 1 else data.population_edges, samples.rows
    values = samples.values.reshape(len(rows), len(edges))
    lengths = LengthData(
        edges,
        length_table(rows["year"].to_numpy(), rows["fleet"].to_numpy(), values, edges, rows["n"].to_numpy()),
        {fleet: data.fleets[fleet].catch_in for fleet in catch["fleet"].unique()},
        {fleet: INDEX_MEASURES[data.fleets[fleet].index_units] for fleet in index["fleet"].unique()},
        "t",
    )
    stock = with_lengths(Stock(catch.astype({"year": "int64", "fleet": "str"}), index, name), lengths)
    return replace(stock, unit=stock.unit.replace("fish", "1000 fish"))


def _length_arguments(files: Ss3Folder) -> dict[str, Any]:
    """The sample sizes already have their multipliers."""
    own = {fleet: files.data.lengths.treatments[fleet] for fleet in files.data.lengths.rows["fleet"].unique()}
    return {
        "length_compositions": {fleet: "dirichlet" if own[fleet].likelihood else "multinomial" for fleet in own},
        "length_composition_weight": {fleet: files.control.weight("lengths", fleet) for fleet in own},
        "length_constant": {fleet: own[fleet].constant for fleet in own},
    }


def _initial(files: Ss3Folder, stock: Stock) -> Any:
    control, catch, cv = files.control, {}, {}
    for row in files.data.equilibrium.itertuples():
        fleet, rate = str(row.fleet), control.fishing.initial[str(row.fleet)]
        if rate.estimated or rate.value > _NO_F:
            if fleet not in set(stock.catch["fleet"]):
                raise InputError(f"{fleet} has an initial F, and no catch in any year. Give it one, however small.")
            catch[fleet], cv[fleet] = row.catch * control.weight("equilibrium catch", fleet), row.se
    return {"catch": catch, "cv": cv} if catch or control.recruitment.initial_offset else "unfished"


def _deviations(files: Ss3Folder) -> dict[str, Any]:
    own = files.control.recruitment.deviations
    years = [year for period in (own.early, own.main, own.late) if period.estimated for year in period.years]
    if not years:
        return {"years": False}
    deviations: dict[str, Any] = {"years": (years[0], years[-1])}
    if own.kind == 1 and own.main.estimated:
        deviations["sum_to_zero"] = (own.main.years[0], own.main.years[-1])
    is_full = all(own.bias[year] == 1 for year in years)
    return deviations if is_full else deviations | {"bias_ramp": (*own.ramp, max(own.top, 0))}


def _priors(files: Ss3Folder, rows: dict[str, Stated], defaults: dict[str, Parameter], M: Array) -> dict[str, Prior]:
    control, recruitment, treatments = files.control, files.control.recruitment, files.data.lengths.treatments
    rows = rows | {
        "R0": Stated(recruitment.log_R0, is_log=True),
        "h": Stated(recruitment.steepness),
        "sigma_proc": Stated(recruitment.sigma),
        **{f"F_initial[{fleet}]": Stated(row) for fleet, row in control.fishing.initial.items()},
        **{
            f"q[{fleet}]": Stated(own.log_q, is_log=True)
            for fleet, own in control.catchability.items()
            if not own.floats
        },
        **{
            f"theta_length[{fleet}]": Stated(control.selectivity.dirichlet[own.parameter], is_log=True)
            for fleet, own in treatments.items()
            if f"theta_length[{fleet}]" in defaults
        },
    }
    if mortality := control.biology.mortality.parameters:  # ours is the mean over ages
        rows["M"] = Stated(mortality[0], M.mean() / mortality[0].value)
    found = {key: own.prior(defaults[key], control.label) for key, own in rows.items() if key in defaults}
    found |= {key: added(row) for key, row in defaults.items() if row.name == "q" and key not in found}
    found |= {key: from_file(priors.fixed(0)) for key, row in defaults.items() if row.name == "sigma_obs"}
    if defaults["Rinit_R0"].source != "model":
        found["Rinit_R0"] = _initial_recruits(files, defaults["Rinit_R0"], M)
    return found


def _initial_recruits(files: Ss3Folder, default: Parameter, M: Array) -> Prior:
    """Besides its own prior, the offset is normal with an sd of sigmaR over a rough mean age of the stock."""
    recruitment = files.control.recruitment
    if (row := recruitment.initial_offset) is None:
        return from_file(priors.fixed(1))
    if row.estimated and recruitment.deviations.kind:
        own = row.sd**-2 if row.prior_type else 0
        precision = own + ((1 / M[files.data.plus_age // 2] - 0.5) / recruitment.sigma.value) ** 2
        row = replace(row, prior=row.prior * own / precision, sd=1 / math.sqrt(precision), prior_type=6)
    return Stated(row, is_log=True).prior(default, files.control.label)
