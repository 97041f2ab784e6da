"""Read lists of servers as an export: sites, and the equipment on them."""

import collections
import re
from collections.abc import Sequence
from typing import Any

import attrs

from rackprint import Equipment, InputError, Problem, Site
from rackprint._tables.text import file_error
from rackprint.plugin import Export, Source, country_code
from rackprint_files._lists.cells import plain
from rackprint_files._lists.equipment import RowReader
from rackprint_files._lists.rows import Remarks, Row, read_rows
from rackprint_files._lists.sheets import TypedSheet, read_sheets
from rackprint_files._tables.names import words
from rackprint_files._tables.rows import skipped_note

NO_PLACE = "site"
# A column with one of these words in its header may hold something that the figure needs.
TELLING_WORDS = re.compile(
    r"power|puissance|watts?|k?wh?|conso\w*|cpus?|vcpus?|proc\w*|cores?|coeurs?|ram|mem\w*|disks?"
    r"|disques?|storage|stockage|ssd|hdd|gpus?|qty|qte|quant\w+|nombre|nb|units|unites"
    r"|decom\w*|retire\w*|dispos(?:al|ed)|sortie|rebut|reforme|pue|psus?"
)


def read_lists(source: Source) -> Export:
    remarks, rows = Remarks(), []
    for path in source.paths:
        sheets, notes = read_sheets(path, source.format)
        found = [row for sheet in sheets for row in read_rows(sheet, remarks)]
        if not found:
            remedy = (
                "Under the headers, fill in a row for each server, switch or storage array, or for "
                "each group of identical ones. A name and a model are enough to start with. Then "
                "save the file and run it again."
            )
            raise file_error(path, "The list has no equipment yet.", remedy)
        rows += found
        remarks.others += notes
        for sheet in sheets:
            _note_columns(sheet, remarks)
    sites, site_ids = _sites(rows, remarks)
    equipment, problems = [], []
    for row, name, site in zip(rows, _names(rows, remarks), site_ids, strict=True):
        place: dict[str, Any] = {"file": row.sheet.file, "row": row.number}
        try:
            fields = RowReader(row, name, remarks).fields | place
            equipment.append(Equipment(id=name, site=site, **fields))
        except InputError as error:
            problems += [
                each._replace(file=row.sheet.file, row=row.number) for each in error.problems
            ]
    if problems and not (source.format.skip_invalid and equipment):
        raise InputError(*problems)
    skipped = [skipped_note(map(str, problems), len(problems))] if problems else []
    return Export(sites=sites, equipment=equipment, notes=[*remarks.notes(), *skipped])


def _note_columns(sheet: TypedSheet, remarks: Remarks) -> None:
    for index, header in enumerate(sheet.headers):
        if index in sheet.meanings or not any(row[index] for row in sheet.rows):
            continue
        name = header or f"column {index + 1}"
        remedy = "To have one read, give it a header of `rackprint init -o servers.xlsx`."
        is_telling = any(map(TELLING_WORDS.fullmatch, words(header)))
        if not header or is_telling or _may_be_quantities(sheet, index):
            message = "Columns of a list that may change the figure were not read."
            remarks.warn("column-ignored", message, remedy, name)
        else:
            remarks.info("column-ignored", "Some columns of a list were not read.", remedy, name)


def _may_be_quantities(sheet: TypedSheet, index: int) -> bool:
    """Tell whether a column has small whole numbers, in a list that gives no quantities."""
    cells = [cell for row in sheet.rows if (cell := row[index])]
    if sheet.column("count") or not all(re.fullmatch(r"[0-9]{1,3}", cell) for cell in cells):
        return False
    numbers = list(map(int, cells))
    is_numbering = numbers == list(range(1, len(numbers) + 1))
    return max(numbers) > 1 and not is_numbering


def _names(rows: Sequence[Row], remarks: Remarks) -> list[str]:
    """Give each row an id of its own: its name, with its row if that is missing or repeated."""
    uses = collections.Counter(row.text("id") for row in rows)
    names: dict[str, None] = {}
    for row in rows:
        name = typed = row.text("id")
        if not typed or uses[typed] > 1:
            name = f"{typed or row.text('model') or row.text('kind') or 'item'} (row {row.number})"
        while name in names:  # the same row of another sheet
            name += "'"
        names[name] = None
        if typed and uses[typed] > 1:
            message = "Several rows of a list have the same name, and each is counted."
            remarks.warn("repeated-name", message, "If one is a copy, delete it.", name)
    return list(names)


def _sites(rows: Sequence[Row], remarks: Remarks) -> tuple[list[Site], list[str]]:
    """Make a site of each place, whatever its case and accents, and return each row's site."""
    sites: dict[str, Site] = {}
    ids, problems = [], []
    has_places = any(row.text("site") for row in rows)
    for row in rows:
        file, typed = row.sheet.file, row.text("country")
        try:
            country = country_code(typed) if typed else None
        except InputError as error:
            problems += [each._replace(file=file, row=row.number) for each in error.problems]
            continue
        name = row.text("site") or country or NO_PLACE
        same = " ".join(plain(name).split())
        site = sites.setdefault(same, Site(id=name, file=file, row=row.number))
        if country and site.country not in (None, country):
            message = f"The place {name!r} is in {country} here, and in {site.country} above."
            problems.append(
                Problem(message, "Give each place one country.", file, row.number, None, "country")
            )
        sites[same] = attrs.evolve(site, country=site.country or country)
        ids.append(site.id)
        if has_places and name == NO_PLACE:
            message = "Equipment with no place is on a site of its own."
            remarks.assume(message, "Fill in the place on every row.", site.id)
    if problems:
        raise InputError(*problems)
    if has_places:
        for site in sites.values():
            remedy = "If they are not all in one country, add a column Country."
            remarks.info("sites-made", "Each place in the list is a site.", remedy, site.id)
    return list(sites.values()), ids
