"""Match a processor's name, as tools and people write it, with the catalogue."""

import re
from typing import NamedTuple

import polars as pl

from rackprint._model.records import Equipment

BRANDS = "intel|xeon|platinum|gold|silver|bronze|atom|celeron|pentium|amd|epyc|opteron|ryzen"
# Parts of a name that do not tell one model from another.
NOISE = re.compile(
    r"""
    \(.*?\)                                     # (R), (2 Sockets)
    | ^\s*\d+\s*[x*\u00d7](?![0-9]) | \s[x\u00d7]\s?\d\s*$   # 2 x Xeon, Xeon x2
    | \b\d+([.,]\d+)?\s*[gm]hz | \b\d\.\d+g?\b  # the clock
    | \b\d{1,3}[\s-]*(cores?|threads?|bit|mb)\b | \b\d{1,3}[ctw]\b
    | \b\d+(st|nd|rd|th)\b                      # 4th Gen
    | (?<=ryzen\s)\d\b | (?<=xeon\s)6\s         # the range, which the number repeats
    | \s0\b                                     # E5-2670 0
    """,
    re.VERBOSE,
)
MAKERS = {
    "other": re.compile(
        r"amd|epyc|opteron|ryzen|ampere|altra|neoverse|graviton|\bzen|rome|milan|genoa|turin"
    ),
    "intel": re.compile(r"intel|xeon|gold|platinum|lake|[sd]well|bridge|rapids|nehalem|westmere"),
}


class Processor(NamedTuple):
    """A row of the catalogue."""

    name: str
    tdp_w: float
    cores: int | None


class Name(NamedTuple):
    """The parts of a name that identify a model: {"xeon", "gold"} and "6248r"."""

    brands: frozenset[str]
    number: str


def parse(written: str) -> Name:
    text = re.sub(r"\((r|tm)\)|[®™_]", " ", written.lower())
    text = " ".join(re.sub(f"({BRANDS})", r" \1 ", text).split())
    words = re.findall(r"[a-z0-9+]+", NOISE.sub(" ", text).replace("plus", "+"))
    # Short words are parts of the number, as in "6262 HE". Longer ones are descriptions.
    number = [word for word in words if not word.isalpha() or len(word) < 3 or word == "pro"]
    return Name(frozenset(re.findall(BRANDS, text)), "".join(number))


def find(written: str, catalogue: pl.DataFrame) -> Processor | None:
    """Return the model with exactly that number. Return None if none has it, or several do."""
    wanted = parse(written)
    runs = [run for run in re.findall(r"\d{2,}", written) if run in wanted.number]
    similar = catalogue.filter(pl.col("name").str.contains_any(runs)) if runs else catalogue.clear()
    found = [
        Processor(*row)
        for row in similar.select(Processor._fields).rows()
        if (name := parse(row[0])).number == wanted.number and wanted.brands <= name.brands
    ]
    return found[0] if len({each.tdp_w for each in found}) == 1 else None


def maker(written: str) -> str:
    """Return `intel`, `other` for AMD and Arm, or `any` if the name does not tell."""
    return next((key for key, words in MAKERS.items() if words.search(written.lower())), "any")


def cores(written: str) -> int | None:
    """Return the cores of one processor, where the name gives them: EPYC 9755 128-Core."""
    found = re.search(r"\b(\d{1,3})-core\b", written, re.IGNORECASE)
    return int(found[1]) if found else None


def factor_id(item: Equipment) -> str | None:
    """Return the id that a factor for the item's model has, such as server/dell-poweredge-r740."""
    texts = (text.lower().replace("+", " plus ") for text in (item.brand or "", item.model or ""))
    brand, model = (re.findall(r"[^\W_]+", text) for text in texts)
    brand = [word for word in brand if word not in ("inc", "corp", "ltd", "gmbh")]
    words = model if model[: len(brand)] == brand else brand + model
    # One word would match factors such as server/generic.
    return f"{item.kind}/{'-'.join(words)}" if model and len(words) > 1 else None
