"""Decide whether a table that no reader knows lists physical equipment or workloads."""

import contextlib
import re
from pathlib import Path
from typing import NamedTuple

from rackprint import Equipment, InputError, Note
from rackprint._study.workloads import WORKLOAD_COLUMNS
from rackprint._tables.types import columns_of
from rackprint.plugin import Reader
from rackprint.tables import TableFormat
from rackprint_files._lists.kinds import is_physical, kind_named, kind_stated
from rackprint_files._lists.read import read_lists
from rackprint_files._lists.sheets import VM_NAMES, list_request, read_sheets
from rackprint_files._loading.workloads import SIZES
from rackprint_files._tables.layout import Request
from rackprint_files._tables.names import key, words
from rackprint_files._tables.read import headers as sheet_headers
from rackprint_files._tables.read import read_headers
from rackprint_files._tables.unpacking import unpacked_size

TYPED_UP_TO = 2**23  # the cells of a larger file are not looked at: nobody typed it
DECISIVE = 100
# Points for equipment are positive, and those for workloads negative.
TOPIC_POINTS = {
    ("brand", "model"): 2,
    ("power", "consumption", "rated_power_w", "average_power_w"): 2,
    ("purchase_date", "in_service_since"): 1,
}
FIELD_POINTS = {("hours", "start", "end", "transfer_gb"): -2, ("pool",): -1}
WORD_POINTS = {
    "serial|serie|warranty|garantie|sockets?|rack": 1,
    "vcpus?|pool": -3,
    "flavou?r|instance|guest": -2,
}
NAME_POINTS = {
    "physical ?server|serveur ?physique": DECISIVE,
    r"serv(?:er|eur)|equip|device|materiel": 1,
}
FILE_POINTS = {r"serv(?:er|eur)s?|hosts|hardware|materiels?|equipe?ments?": 1, "vms?|workloads": -1}
AS_VMS = 'If they are VMs, call the column of names VM, or give table = "workloads" in a study.'
AS_SERVERS = (
    "If they are physical servers, call the column of names Physical server, or give "
    'reader = "server-list" in a study.'
)


class Verdict(NamedTuple):
    is_equipment: bool
    note: Note


def classify(path: Path) -> Verdict | None:
    """Say what a table lists, or return None if it is neither equipment nor workloads."""
    request = list_request(path, TableFormat())
    try:
        sheets = list(read_headers(path, request).values())
    except InputError:
        return None
    may_be_workloads = any(map(_holds_workloads, sheets))
    points = max((_header_points(path, headers) for headers in sheets), default=0)
    if points > -3 and unpacked_size(path, TYPED_UP_TO) <= TYPED_UP_TO:
        with contextlib.suppress(InputError):
            points += _cell_points(path)
    if not may_be_workloads and points < 1:
        return None
    points += _points(FILE_POINTS, words(path.stem))
    is_equipment = points > 0 or not may_be_workloads
    is_close = may_be_workloads and abs(points) <= 1
    code, subjects = "server-list" if is_equipment else "plain-table", (str(path),)
    what = "a list of physical equipment" if is_equipment else "a plain table of workloads"
    if is_close:
        message = f"A file could list servers or VMs, and was read as {what}."
    else:
        message = f"A file is not a known export, so it was read as {what}."
    remedy = AS_VMS if is_equipment else AS_SERVERS
    return Verdict(
        is_equipment, Note("warning" if is_close else "info", code, message, remedy, subjects)
    )


def names_owners(path: Path) -> bool:
    """Tell whether a table gives workloads their tenant or application, to complete an export."""
    request = Request(WORKLOAD_COLUMNS, TableFormat())
    found = (request.fields_in(cells) for cells in sheet_headers(path).values())
    return any("id" in fields and fields & {"tenant", "application"} for fields in found)


def _holds_workloads(headers: list[str]) -> bool:
    """Tell whether a table gives sizes, as workloads do, and no power, as equipment does."""
    equipment = Request(columns_of(Equipment), TableFormat()).fields_in(headers)
    has_sizes = not Request(WORKLOAD_COLUMNS, TableFormat()).fields_in(headers).isdisjoint(SIZES)
    return has_sizes and equipment.isdisjoint(("rated_power_w", "average_power_w"))


def _header_points(path: Path, headers: list[str]) -> int:
    meanings = list_request(path, TableFormat()).meanings(headers)
    topics = {header.topic for header in meanings.values()}
    # Beside a name and a model, "VMs" is the number that a host runs.
    if (VM_NAMES - ({"vms"} if {"id", "model"} <= topics else set())) & {*map(key, headers)}:
        return -DECISIVE
    fields = Request(WORKLOAD_COLUMNS, TableFormat()).fields_in(headers)
    name = " ".join(
        w for n, each in meanings.items() if each.topic == "id" for w in words(headers[n])
    )
    return (
        sum(points for some, points in TOPIC_POINTS.items() if topics.intersection(some))
        + sum(points for some, points in FIELD_POINTS.items() if fields.intersection(some))
        + _points(WORD_POINTS, tuple(word for header in headers for word in words(header)))
        + sum(points for pattern, points in NAME_POINTS.items() if re.search(pattern, name))
    )


def _cell_points(path: Path) -> int:
    sheets, _ = read_sheets(path, TableFormat())
    kinds, models, processors = (
        {cell for sheet in sheets for cell in sheet.column(topic)}
        for topic in ("kind", "model", "processors")
    )
    found = {*map(kind_stated, kinds), *map(kind_named, models)} - {None}
    is_equipment = bool(found & {"network", "storage"}) or any(map(is_physical, kinds))
    has_names = any(re.search(r"(?i)xeon|epyc|intel|amd", cell) for cell in processors)
    if found == {"virtual"} and not any(kind_named(each) is None for each in models):
        return -DECISIVE
    return 2 * is_equipment + ("server" in found) + has_names


def _points(table: dict[str, int], found: tuple[str, ...]) -> int:
    return sum(n for pattern, n in table.items() if any(re.fullmatch(pattern, w) for w in found))


def _is_list(path: Path) -> bool:
    verdict = classify(path)
    return verdict is not None and verdict.is_equipment


# It is not among the plugins' readers, since it is tried only on files that none of them knows.
SERVER_LIST = Reader(name="server-list", title="A typed list", detect=_is_list, read=read_lists)
