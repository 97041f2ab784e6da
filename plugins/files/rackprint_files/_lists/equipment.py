"""Turn a checked row into the fields of equipment, and list each reading that was a choice."""

import re
from typing import Any

from rackprint_files._lists.cells import CORES, cores_in, count_and_name, medium_in, plain
from rackprint_files._lists.headers import FIELDS
from rackprint_files._lists.kinds import kind_named, kind_stated
from rackprint_files._lists.rows import NOTHING, SIZES, Remarks, Row

MOST_PROCESSORS = 8
HARD_DRIVE_FROM_GB = 4000
NOT_RUNNING = re.compile(
    r"\b(?:off(?:line)?|hs|hors.service|eteinte?s?|arrete|retire|reforme|decom|rebut|stock|spare"
    r"|inacti|en panne|broken|disposed|scrapped|planned|prevu|commande|ordered|out of service)"
    r"(?!age|ice)"
)
# A name or a model that stands for several items: 12 x R640, web (x12), esx01-esx08, db1 & db2.
SEVERAL = re.compile(
    r"(?i)^(?:[2-9]|[1-9]\d{1,2})(?: ?[x\u00d7](?: |(?=[a-z]))| serv(?:er|eur)s)"
    r"|[ (](?-i:[x\u00d7]) ?(?:[2-9]|[1-9]\d)\)?$"  # X11 is a model
    r"|\b([a-z][a-z_-]*)\d+ ?(?:[-,/&+à]|\.\.|to|and|et) ?\1\d+\b"
    r"|\[\d+-\d+\]"
)
POSITIVE = ("cpus", "cores", "threads", "ports")  # typed as 0 where there are none
INTERPRETED = ("id", "site", "kind", "gpus", "ssd_gb", "hdd_gb")


class RowReader:
    """The fields of one row's equipment, in `fields`."""

    def __init__(self, row: Row, name: str, remarks: Remarks) -> None:
        self._row, self._name, self._remarks = row, name, remarks
        direct = (c.name for c in FIELDS if c.name in row.values and c.name not in INTERPRETED)
        self.fields: dict[str, Any] = {field: row.values[field] for field in direct}
        self._read_kind()
        self._read_count()
        self._read_cores(self._read_processors())
        self._read_gpus()
        self._read_storage()
        self._read_power()
        self._read_service()
        self.fields = {k: v for k, v in self.fields.items() if v or k not in POSITIVE}

    def _assume(self, message: str, remedy: str) -> None:
        self._remarks.assume(message, remedy, self._name)

    def _read_kind(self) -> None:
        row = self._row
        kind = kind_stated(row.text("kind"))
        if kind is None:
            # A server may well be called "nas-backup" or be used as a firewall.
            has_processors = row.texts("processors", "cores", "total_cores", "cores_per_processor")
            hints = [] if has_processors else [row.text("id"), row.text("role"), row.sheet.name]
            named = [*map(kind_named, [row.text("brand", "model"), *hints])]
            named += ["server"] * (kind_named(row.text("id")) == "server")
            kind = next((each for each in named if each in ("server", "network", "storage")), None)
            if kind is None and plain(row.text("kind")).startswith("baie"):
                kind = "storage"
            remedy = "Write Server, Switch or Storage in a column Kind."
            if kind in ("network", "storage"):
                self._assume(
                    f"Equipment is of the kind {kind}, going by its model or name.", remedy
                )
            elif kind is None:
                self._assume("Equipment of no known kind is a server.", remedy)
        self.fields["kind"] = kind or "server"

    def _read_count(self) -> None:
        meanings = self._row.sheet.meanings.values()
        if "count" not in self.fields and any(each.topic == "count" for each in meanings):
            self._assume("A row with no quantity is one item.", "Fill in the quantity.")
        texts = self._row.texts("id", "brand", "model")
        if self.fields.get("count", 1) == 1 and any(map(SEVERAL.search, texts)):
            message = "A row counts as one item, although its name or model suggests several."
            remedy = "Give their number in a column Quantity."
            self._remarks.warn("quantity-in-name", message, remedy, self._name)
        amounts = [
            each for each in meanings if each.topic in self._row.terms and each.topic in SIZES
        ]
        if self.fields.get("count", 1) > 1 and not all(each.per_item for each in amounts):
            message = "A row's memory, storage and power are those of one item."
            self._assume(message, "Confirm it with headers such as 'Memory per item (GB)'.")

    def _read_processors(self) -> int | None:
        """Read the processors' number and name. Return the cores of one, if its name has them."""
        each_cores = None
        for cell in self._row.texts("processors"):
            count, name = count_and_name(cell)
            if name and not NOTHING.fullmatch(plain(name)):
                each_cores = each_cores or cores_in(name)
                if not CORES.fullmatch(name):
                    self.fields.setdefault("cpu_model", name)
                elif count and count > 1:
                    message = "Cores that follow a number of processors are those of each one."
                    self._assume(message, "Give a column Total cores, or Cores per processor.")
            if count is not None and count > MOST_PROCESSORS and not name:
                if not self._row.values.keys() & {"cores", "total_cores", "cores_per_processor"}:
                    message = f"A number of processors over {MOST_PROCESSORS} is a number of cores."
                    self._assume(message, "Give the columns Processors and Total cores.")
                    self.fields["cores"] = count
            elif count is not None:
                self.fields.setdefault("cpus", count)
        return each_cores

    def _read_cores(self, each_cores: int | None) -> None:
        values, cpus = self._row.values, self.fields.get("cpus")
        if "total_cores" in values:
            self.fields["cores"] = values["total_cores"]
            return
        if "cores" in values and "cores_per_processor" not in values:
            parts = self._row.terms["cores"][0][1].parts
            if parts and parts <= MOST_PROCESSORS:  # as in 2 x 20
                self.fields.setdefault("cpus", parts)
            elif cpus and cpus > 1 and values["cores"] == each_cores:
                self.fields["cores"] = cpus * values["cores"]
            elif cpus and cpus > 1 and values["cores"] != cpus * (each_cores or 0):
                message = "A server's cores are those of all its processors together."
                self._assume(message, "Call the column Total cores, or Cores per processor.")
            return
        each_cores = values.get("cores_per_processor") or each_cores
        if (
            cpus is None
            and "cores" not in self.fields
            and (each_cores or "cpu_model" in self.fields)
        ):
            message = "A server that gives no number of processors has one."
            self._assume(message, "Write their number before their name: 2 x Xeon Gold 6248.")
            cpus = self.fields["cpus"] = 1
        if each_cores and cpus:
            self.fields["cores"] = cpus * each_cores

    def _read_gpus(self) -> None:
        cells = [cell for cell in self._row.texts("gpus") if not NOTHING.fullmatch(plain(cell))]
        for count, name in map(count_and_name, cells):
            if count is not None:
                self.fields.setdefault("gpus", count)
            if name and plain(name) not in ("yes", "oui", "x"):
                self.fields.setdefault("gpu_model", name)
        if cells and "gpus" not in self.fields:
            self._assume("A server that gives no number of GPUs has one.", "Write, say, 4 x A100.")
            self.fields["gpus"] = 1

    def _read_storage(self) -> None:
        terms, drives = self._row.terms, dict[str, list[tuple[float, int | None]]]()
        by_medium: list[str] = [topic for topic in ("ssd_gb", "hdd_gb") if topic in terms]
        for topic in by_medium or ["storage"]:
            for size, term in terms.get(topic, ()):
                of_column = topic.removesuffix("_gb") if by_medium else self._row.text("drive_type")
                medium = term.medium or medium_in(of_column)
                if medium is None and size:
                    message = (
                        "Storage of no stated type is SSD under 4 TB, and hard drives from 4 TB."
                    )
                    self._assume(message, "Write SSD or HDD after the size: 2 x 960 GB SSD.")
                    medium = "ssd" if size < HARD_DRIVE_FROM_GB else "hdd"
                drives.setdefault(medium or "ssd", []).append((size, term.parts))
        if by_medium and "storage" in terms:
            message = (
                "Where a row gives its SSDs or hard drives, its other storage cell is not read."
            )
            self._remarks.warn("cell-not-read", message, "Give each drive once.", self._row.place)
        for medium, sizes in drives.items():
            self.fields[f"{medium}_gb"] = sum(size * (parts or 1) for size, parts in sizes)
            if all(parts for _, parts in sizes):
                self.fields.setdefault(f"{medium}_count", sum(parts or 0 for _, parts in sizes))

    def _read_power(self) -> None:
        remedy = "Call the column Rated power (W), or Average power (W) if it was measured."
        for topic in ("rated_power_w", "power", "consumption"):
            for watts, term in self._row.terms.get(topic, ()):
                field = (
                    "average_power_w"
                    if topic == "consumption" and not term.parts
                    else "rated_power_w"
                )
                if field in self.fields and topic != field:
                    continue
                self.fields[field] = watts
                if term.parts and term.parts > 1:
                    message = (
                        "A power such as 2 x 750 W is redundant supplies: 750 W is the rating."
                    )
                    self._assume(message, "Give one figure, in a column Average power (W).")
                    self.fields.setdefault("power_supplies", term.parts)
                elif field == "rated_power_w" != topic:
                    self._assume("A list's power is the rated power, not the mean.", remedy)
                elif topic == "consumption":
                    self._assume("A list's consumption is the mean power, not the rating.", remedy)

    def _read_service(self) -> None:
        row = self._row
        if "purchase_date" in row.values and "in_service_since" not in self.fields:
            message = (
                "Equipment enters service on the first day of its purchase date, month or year."
            )
            self._assume(message, "Give the day in a column In service since.")
            self.fields["in_service_since"] = row.values["purchase_date"]
        has_end = self.fields.get("spare") or "in_service_until" in self.fields
        if NOT_RUNNING.search(plain(row.text("status"))) and not has_end:
            message = "Equipment whose status says that it is off or retired is counted as running."
            remedy = "Delete its row, or give it the column In service until or Spare."
            self._remarks.warn("status-ignored", message, remedy, self._name)
