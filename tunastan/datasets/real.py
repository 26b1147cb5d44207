"""The real stocks: whose they are, and how their tables come to be on this machine."""

import hashlib
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tunastan.datasets import download, recipes, sources
from tunastan.datasets.sources import Raw
from tunastan.errors import warn

_CHECKSUMS = "SHA256SUMS"
_CHANGED = "-changed-"
_WIDE = ("catch.csv", "cpue.csv", "se.csv")
_TAGGED = ("catch.csv", "reference_catch.csv")


@dataclass(frozen=True)
class Real:
    """`variants` has the files that each reads, with the default first. `unit` is None for tags."""

    title: str
    unit: str | None
    owner: str
    raw: tuple[Raw, ...]
    recipe: Callable[..., recipes.Tables]
    variants: Mapping[str, tuple[str, ...]]
    derivation: str

    @property
    def files(self) -> list[str]:
        return sorted({name for names in self.variants.values() for name in names})


REAL = {
    "bigeye_atlantic": Real(
        "Atlantic bigeye",
        "t",
        "ICCAT",
        (sources.ICCAT_EXAMPLES,),
        partial(recipes.atlantic, "bet"),
        {"all": _WIDE},
        "None. These are JABBA's example data. Their standard errors are matched to the indices by position.",
    ),
    "bigeye_indian": Real(
        "Indian Ocean bigeye",
        "t",
        "IOTC",
        (sources.IOTC_CATCH_AUGUST, sources.BIGEYE_WEST, sources.BIGEYE_EAST, sources.BIGEYE_JAPAN),
        recipes.bigeye,
        {"joint": ("catch.csv", "index.csv"), "japan": ("catch.csv", "index_japan.csv")},
        "Catches of the August 2016 release, summed by year. The joint index is our weighting of two tropical regions "
        "of the 2019 series, and the Japanese one is the 2011 series. Otsuyama and Kitakado (2016) had those of 2016.",
    ),
    "bluefin_east": Real(
        "Eastern Atlantic bluefin",
        "kg",
        "ICCAT",
        (sources.BLUEFIN_INFLATED, sources.BLUEFIN_REPORTED),
        recipes.bluefin,
        {"inflated": ("inflated.d1",), "reported": ("reported.d1",)},
        "None. These are the VPA-2BOX files of the 2012 assessment, which Etienne et al. (2014) used.",
    ),
    "skipjack_indian": Real(
        "Indian Ocean skipjack",
        None,
        "IOTC",
        (sources.SKIPJACK_INPUT,),
        recipes.skipjack,
        {"option3": _TAGGED, "option1": _TAGGED},
        "The tags are the tables of Edwards et al. (2010), who print no catches. Ours are the 2020 assessment's, "
        "sliced into ages by the paper's growth curve, and 28% of their weight borrows a length sample. The reference "
        "catch is that of all purse seiners, where the paper has the EU's.",
    ),
    "swordfish_atlantic": Real(
        "South Atlantic swordfish",
        "t",
        "ICCAT",
        (sources.ICCAT_EXAMPLES,),
        partial(recipes.atlantic, "swos"),
        {"all": _WIDE},
        "None. These are JABBA's example data.",
    ),
    "yellowfin_indian": Real(
        "Indian Ocean yellowfin",
        "t",
        "IOTC",
        (sources.IOTC_CATCH_MAY, sources.YELLOWFIN_JAPAN, sources.YELLOWFIN_JOINT),
        recipes.yellowfin,
        {
            "japan": ("catch.csv", "index.csv"),
            "joint": ("catch.csv", "index_joint.csv"),
            "both": ("catch.csv", "index.csv", "index_joint.csv"),
        },
        "Catches of the May 2016 release, summed by year: 4% less in 2014 than Guan et al. (2015) had. The Japanese "
        "index of 2015 and the joint one of 2018 are our sums over four regions. The first lacks 2011, and its fleet "
        "is inferred from its years and regions.",
    ),
    "yellowfin_two_age": Real(
        "Indian Ocean yellowfin",
        "fish",
        "IOTC",
        (sources.YELLOWFIN_LENGTHS, sources.YELLOWFIN_JAPAN),
        recipes.two_age,
        {"japan": ("catch.csv", "index.csv")},
        "The 2018 assessment's catch in fish, split at 85 cm by its length samples. 40% of the fish borrow a sample, "
        "and early juvenile numbers are poorly known. The Japanese index is our sum over four regions.",
    ),
}


def own_folder(name: str, files: Iterable[str]) -> Path | None:
    """The stock's folder under `TUNASTAN_DATA`, if it has these files."""
    if not (given := os.environ.get("TUNASTAN_DATA")):
        return None
    folder = Path(given).expanduser() / name
    if not folder.parent.is_dir():
        warn(f"TUNASTAN_DATA names {given}, which is no folder, so the owners' files are used. Mend it, or unset it.")
    return folder if all((folder / file).is_file() for file in files) else None


def cached_folder(name: str) -> Path:
    """The stock's tables in the cache. They are derived again if they are missing, or not as they were written."""
    real = REAL[name]
    key = hashlib.sha256(" ".join([str(recipes.VERSION), *(raw.sha256 for raw in real.raw)]).encode()).hexdigest()
    folder = download.data_cache() / f"{name}-{key[:8]}"
    if _is_whole(folder, real):
        return folder
    paths = download.fetch(name, real.raw)
    with download.workspace() as aside:
        (new := aside / name).mkdir()
        for file, table in real.recipe(*paths).items():
            content = table if isinstance(table, bytes) else table.to_csv(index=False, lineterminator="\n").encode()
            (new / file).write_bytes(content)
        (new / _CHECKSUMS).write_bytes(_checksums(new, real))
        try:
            new.rename(folder)
        except OSError:  # it is there already, perhaps by another process
            _mend(folder, new, real)
    return folder


def _mend(folder: Path, new: Path, real: Real) -> None:
    """Only our own files are replaced. One that has changed may hold the user's work, so a copy of it stays."""
    for file in (*real.files, _CHECKSUMS):
        path, found = folder / file, download.checksum(folder / file)
        if found == download.checksum(new / file):
            continue
        if found and file != _CHECKSUMS:
            path.replace(path.with_stem(f"{path.stem}{_CHANGED}{found[:8]}"))
        (new / file).replace(path)


def _checksums(folder: Path, real: Real) -> bytes:
    return "".join(f"{download.checksum(folder / file)}  {file}\n" for file in real.files).encode()


def _is_whole(folder: Path, real: Real) -> bool:
    return download.checksum(folder / _CHECKSUMS) == hashlib.sha256(_checksums(folder, real)).hexdigest()


def credit(name: str, variant: str, folder: Path, is_own: bool) -> str:
    """The owner, the sources and the derivation of the tables in `folder`."""
    real = REAL[name]
    origins = dict.fromkeys(f"{raw.name} in github.com/{raw.repository} at {raw.commit[:7]}" for raw in real.raw)
    fields = {"Owner": [real.owner], "Source": list(origins), "Derivation": textwrap.wrap(real.derivation, 100)}
    if is_own:
        fields["Read from"] = [f"{folder}, by TUNASTAN_DATA, and not checked against that source"]
    elif changed := sorted(folder.glob(f"*{_CHANGED}*")):
        fields["Not read"] = [f"{path}, which was set aside because it had changed" for path in changed]
    lines = [f"{real.title}{f' ({variant})' * (len(real.variants) > 1)}"]
    for label, rows in fields.items():
        lines += [f"  {f'{label}:' * (number == 0):<12}{row}" for number, row in enumerate(rows)]
    return "\n".join(lines)
