"""A factor pack: a folder with a pack.toml. Its data are read when they are first used."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MappingProxyType

import attrs
import polars as pl

from rackprint._errors import InputError, Problem, suggest
from rackprint._factors.pack_file import PackFile, ReferenceTable, read_pack_file
from rackprint._factors.sheets import read_factors
from rackprint._model.factors import INDICATORS, Factor, Indicator
from rackprint._model.structuring import structure
from rackprint._tables.text import opened

PACK_FILE = "pack.toml"


class FactorPack:
    """Named, versioned factors and reference tables. Get one with `FactorPack.open`.

    Its attributes are those of pack.toml. `tables` holds the reference tables' names.
    """

    def __init__(self, folder: Path, header: PackFile, written_factors: object) -> None:
        self.folder = folder
        self.name = header.name
        self.version = header.version
        self.title = header.title or header.name
        self.licence = header.licence
        self.credit = header.credit
        own = {key: each for key, each in header.indicators.items() if key not in INDICATORS}
        self.indicators: Mapping[str, Indicator] = own
        self.tables = tuple(header.tables)
        self._header = header
        self._written_factors = written_factors
        self._frames: dict[str, pl.DataFrame] = {}

    def __repr__(self) -> str:
        return f"<FactorPack {self.name} {self.version}>"

    @classmethod
    def open(cls, folder: Path) -> FactorPack:
        """Open the pack whose pack.toml is in this folder, or in exactly one of its subfolders.

        Raises:
            InputError: There is no such pack, or its pack.toml is invalid.
        """
        file = _find_pack_file(Path(folder))
        return cls(file.parent.absolute(), *read_pack_file(file))

    @property
    def factors(self) -> Mapping[str, Factor]:
        """Every factor by its id. Raises InputError with every invalid one."""
        return MappingProxyType(self._factors)

    @functools.cached_property
    def sha256(self) -> str:
        """A hash of pack.toml and of the files that it names."""
        digest = hashlib.sha256()
        for name in (PACK_FILE, *self._header.data_files):
            digest.update(hashlib.sha256(_read_bytes(self.folder / name)).digest())
        return digest.hexdigest()

    def table(self, name: str) -> pl.DataFrame:
        """Read a reference table, with null for empty cells. It may raise InputError."""
        if name not in self._frames:
            file = self.folder / self._declared(name).file
            try:
                self._frames[name] = pl.read_csv(_read_bytes(file), infer_schema_length=None)
            except pl.exceptions.PolarsError as error:
                message = f"The table cannot be read: {str(error).splitlines()[0]}."
                remedy = "Save it as CSV in UTF-8, with commas between the fields."
                raise InputError(Problem(message, remedy, file=str(file))) from None
        return self._frames[name].clone()

    def table_source(self, name: str) -> str:
        """Say where a reference table's figures were published."""
        return self._declared(name).source

    def _declared(self, name: str) -> ReferenceTable:
        if name not in self._header.tables:
            listed = f"Its tables are: {', '.join(self.tables) or 'none'}."
            message = f"The pack {self.name!r} has no table {name!r}."
            raise InputError(Problem(message, suggest(name, self.tables, listed)))
        return self._header.tables[name]

    @functools.cached_property
    def _factors(self) -> dict[str, Factor]:
        factors: dict[str, Factor] = {}
        problems: list[Problem] = []
        for factor, place in self._read_factors(problems):
            if factor.id in factors:
                problems.append(place._replace(message="This id is repeated.", remedy="Keep one."))
            problems += _naming_problems(factor, [*INDICATORS, *self.indicators], place)
            factors[factor.id] = factor
        if problems:
            raise InputError(*problems)
        return factors

    def _read_factors(self, problems: list[Problem]) -> Iterator[tuple[Factor, Problem]]:
        """Yield each valid factor, with a blank problem that gives its place."""
        file = str(self.folder / PACK_FILE)
        try:
            data = {"factors": self._written_factors}
            written = structure(data, dict[str, dict[str, Factor]], file=file)["factors"]
        except InputError as error:
            problems += error.problems
        else:
            for id, factor in written.items():
                yield attrs.evolve(factor, id=id, pack=self.name), Problem("", file=file, record=id)
        for sheet in self._header.sources:
            try:
                yield from read_factors(self.folder, sheet, self.name, self.indicators)
            except InputError as error:
                problems += error.problems


def _naming_problems(factor: Factor, indicators: list[str], place: Problem) -> Iterator[Problem]:
    kind, _, name = factor.id.partition("/")
    if not (kind and name) or ":" in factor.id or factor.id != "".join(factor.id.lower().split()):
        remedy = "Write kind/name in lower case, with no space or colon, like server/dell-r740."
        yield place._replace(message="This is not a factor's id.", remedy=remedy)
    for key in sorted(factor.indicators.difference(indicators)):
        remedy = suggest(key, indicators, f"Declare its name and unit under [indicators.{key}].")
        yield place._replace(message=f"{key!r} is not an indicator.", remedy=remedy)


def _find_pack_file(folder: Path) -> Path:
    if folder.name == PACK_FILE and folder.is_file():
        return folder
    if (folder / PACK_FILE).is_file():
        return folder / PACK_FILE
    found = sorted(folder.glob(f"*/{PACK_FILE}"))
    if len(found) == 1:
        return found[0]
    if found:
        message = f"This folder holds several packs: {', '.join(f.parent.name for f in found)}."
        remedy = "Give the folder of one."
    else:
        is_folder = folder.is_dir()
        message = f"The folder holds no {PACK_FILE}." if is_folder else "There is no such folder."
        remedy = "Give a pack's folder, or make one with `rackprint factors new`."
    raise InputError(Problem(message, remedy, file=str(folder)))


def _read_bytes(file: Path) -> bytes:
    with opened(file) as stream:
        return stream.read()
