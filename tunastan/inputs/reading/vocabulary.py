"""What the words of a header mean. The words themselves are in `vocabulary.toml`."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

GEARS = ("longline", "purse_seine", "baitboat", "gillnet")
NAMES = (*GEARS, "name", "direction")
UNITS = {"tonnes": "t", "kg": "kg", "kt": "1000 t", "lb": "lb", "fish": "fish"}

_NEUTRAL = frozenset({"filler", "digits", "tonnes", "kg", "kt", "lb"})
_BRACKETS = re.compile(r"(.*\S)\s*[(\[（]([^()\[\]]*)[)\]）]")  # noqa: RUF001
_JAPANESE = r"\u3040-\u30ff\u3400-\u9fff"
_TOKEN = re.compile(rf"[{_JAPANESE}]|\d+|[^\W\d_{_JAPANESE}]+|[%/]")
_THOUSANDS = re.compile(r"(?<!\d)(1[ ,.]?000|000s?)(?!\d)|thousand|millier|miles|10\^3|千(?!トン)", re.IGNORECASE)
_LONGEST_WORD = 8  # tokens
_LONGEST_HEADER = 200  # characters


@dataclass(frozen=True)
class Word:
    text: str
    kinds: frozenset[str]


@dataclass(frozen=True)
class Header:
    """The words of a header, or of a cell that names something."""

    words: tuple[Word, ...]

    def has(self, *kinds: str) -> bool:
        """Whether some word is of one of these kinds."""
        return any(not word.kinds.isdisjoint(kinds) for word in self.words)

    def only(self, *kinds: str, also: tuple[str, ...] = ()) -> bool:
        """Whether it has such a word, and no others but fillers, units and those of the kinds `also`."""
        return self.has(*kinds) and not self.without(*kinds, *also, *_NEUTRAL)

    def bare(self, *kinds: str, also: tuple[str, ...] = ()) -> bool:
        """As `only`, and with no number: "Area code", but not "Area 51"."""
        return self.only(*kinds, also=also) and not self.has("digits")

    def without(self, *kinds: str) -> tuple[str, ...]:
        return tuple(word.text for word in self.words if word.kinds.isdisjoint(kinds))

    @property
    def species(self) -> frozenset[str]:
        return frozenset(kind for word in self.words for kind in word.kinds if kind.startswith("species_names:"))


@cache
def _lists() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def gap_words() -> frozenset[str]:
    return frozenset(_lists()["gaps"])


@cache
def _kinds() -> dict[str, frozenset[str]]:
    """A list with commas gives each group a kind of its own too, such as "month_names:3"."""
    found: dict[str, set[str]] = {}
    for kind, text in _lists().items():
        groups = text.split(",") if isinstance(text, str) else []
        for number, group in enumerate(groups, start=1):
            for word in group.split():
                found.setdefault("".join(_tokens(word)), set()).update(
                    [kind, *[f"{kind}:{number}"] * (len(groups) > 1)]
                )
    return {word: frozenset(kinds) for word, kinds in found.items()}


def _tokens(text: str) -> list[str]:
    text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)))
    if len(signs := re.findall("[$€£¥]", text)) == 1:  # two are brackets, as in "$a$"
        text = text.replace(signs[0], " usd ")  # any money will do
    text = re.sub(r"(?i)(?<![a-z.])d\. ?e(?![a-z])", "desv", text)  # without its dots, "DE" is a country
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return _TOKEN.findall(re.sub(r"(?<![a-z])([a-z])\.([a-z])\.?(?![a-z])", r"\1\2 ", text.lower()))


def _words(tokens: list[str]) -> Iterator[Word]:
    kinds, start = _kinds(), 0
    while start < len(tokens):
        ends = range(min(len(tokens), start + _LONGEST_WORD), start, -1)
        end = next((end for end in ends if _is_word(tokens[start:end])), start + 1)
        text = "".join(tokens[start:end])
        yield Word(text, frozenset({"digits"}) if text.isdigit() else kinds.get(text, frozenset()))
        start = end


def _is_word(tokens: list[str]) -> bool:
    """Short tokens are not joined into a short word, or "S E" would be an error and "A N" a year."""
    text = "".join(tokens)
    return text in _kinds() and (len(tokens) == 1 or len(text) > 3 or not text.isascii())


@lru_cache(maxsize=4096)
def header(text: str) -> Header:
    """Anything by a measure of effort, such as "kg/day" or "fish per 1000 hooks", is the one word of an index.

    >>> header("Captures (t)").only("catch"), header("JPN (n/1000 hooks)").has("index")
    (True, True)
    """
    words = list(_words(_tokens(text))) if len(text) < _LONGEST_HEADER else [Word(text, frozenset())]
    words[:-1] = [Word(w.text, w.kinds - {"se"} | {"filler"}) if "link" in w.kinds else w for w in words[:-1]]
    for place, word in enumerate(words):
        if word.text == "/" or (place and "per" in word.kinds and not words[place - 1].kinds.intersection(NAMES)):
            below = Header(tuple(words[place + 1 :]))
            if place and below.has("effort", "fishing_units", "one_unit") and not words[place - 1].kinds & {"effort"}:
                kept = [w for w in words[:place] if w.kinds.isdisjoint({"catch", "fish", "weight", *UNITS})]
                return Header((*kept, Word("cpue", frozenset({"index", "rate"}))))
    return Header(tuple(word for word in words if word.text != "/"))


def split_unit(name: str) -> tuple[str, str]:
    """("Catch", "t") for "Catch (t)"."""
    match = _BRACKETS.fullmatch(name) if len(name) < _LONGEST_HEADER else None
    return (match[1], match[2].strip()) if match else (name, "")


def unit(text: str) -> str | None:
    """The one spelling of a text that is a unit of catch and no more.

    >>> unit("Tonnes"), unit("'000 mt"), unit("longline")
    ('t', '1000 t', None)
    """
    words = header(_THOUSANDS.sub(" ", text).strip())
    kind = next((kind for kind in UNITS if words.only(kind, also=("weight",))), None)
    if kind is None or (words.has("digits") and not re.match(r"\D{0,3}100*(?!\d)", text)):
        return None
    factor = "1000" if _THOUSANDS.search(text) else "".join(re.findall(r"\d+", text))
    return f"{factor} {UNITS[kind]}" if factor not in ("", "1") else UNITS[kind]


def unit_in(name: str) -> str | None:
    """The unit that ends a header, as in "LL (t)" and "PS_kg". Without brackets, "n" and "t" need a word before."""
    if in_brackets := split_unit(name)[1]:
        return unit(in_brackets)
    words = header(name)
    last = words.words[-1].kinds if len(words.words) > 1 else frozenset()
    kinds = [kind for kind in UNITS if kind in last and (kind != "fish" or words.has("catch", "landings"))]
    return f"{'1000 ' * bool(_THOUSANDS.search(name))}{UNITS[kinds[0]]}" if kinds else None


def month(text: str) -> int | None:
    """From 1 to 12, for the name of a month."""
    kinds = _kinds().get("".join(_tokens(text[:20])), ())
    return next((int(kind.partition(":")[2]) for kind in kinds if kind.startswith("month_names:")), None)
