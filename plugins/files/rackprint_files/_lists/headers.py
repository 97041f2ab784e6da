"""Recognise the headers of a typed list. A header that is not known never stops the reading."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import attrs

from rackprint import Equipment, InputError
from rackprint._tables.types import columns_of
from rackprint.plugin import suggest
from rackprint.tables import Column
from rackprint_files._tables.layout import LABEL, Layout, MatchedColumn, Request
from rackprint_files._tables.names import Vocabulary, key, words
from rackprint_files._tables.units import conversions

# A list has no pools, and its "Origin" or "Case" would mean something else.
FIELDS = tuple(
    attrs.evolve(column, required=False, choices=None, above=None)
    for column in columns_of(Equipment)
    if column.name not in ("pool", "case", "quality", "origin", "uncertainty")
)
# Each topic is a field of equipment, or else gives one once its cell is interpreted.
TOPICS = {column.name: column for column in FIELDS} | {
    column.name: column
    for column in (
        *map(Column, ("processors", "gpus", "drive_type", "country", "status", "virtual")),
        *(Column(name, "number") for name in ("total_cores", "cores_per_processor")),
        *(Column(name, "number", unit="W") for name in ("power", "consumption")),
        Column("storage", "number", unit="GB"),
        Column("purchase_date", "date"),
    )
}
# Of two headers for one topic, the one that is listed first is read.
HEADERS = {
    "id": "name, nom, hostname, host name, nom hôte, server name, nom serveur, machine name, "
    "nom machine, device name, equipment name, nom équipement, asset name, physical server, "
    "serveur physique, server, serveur, host, hôte, machine, device, equipment, équipement, "
    "matériel, hardware, désignation, libellé, item, asset, id, identifiant",
    "kind": "kind, type équipement, type matériel, equipment type, device type, asset type, "
    "hardware type, server type, type serveur, type, category, catégorie, nature, famille",
    "virtual": "physical virtual, physical or virtual, physique virtuel, physique ou virtuel, "
    "virtual physical, virtuel physique, virtual, virtuel, is virtual",
    "brand": "maker, make, manufacturer, brand, marque, fabricant, constructeur, vendor",
    "model": "model, modèle, make model, brand model, maker model, manufacturer model, "
    "marque modèle, server model, modèle serveur, model name, model number, référence",
    "role": "role, fonction, function, usage, purpose",
    "count": "quantity, quantité, qty, qté, qt, count, nombre, nb, nbre, how many, server count, "
    "number servers, nombre serveurs, nb serveurs, number items, nombre équipements, nb machines, "
    "no servers, no items, no machines, number machines, pcs",
    "processors": "processor, processeur, cpu, proc, socket, cpu socket, cpu model, modèle cpu, "
    "processor model, modèle processeur, cpu type, type cpu, processor type, type processeur",
    "total_cores": "total cores, cores total, cœurs total, total cœurs, cœurs totaux, cores all, "
    "total cpu cores",
    "cores_per_processor": "cores cpu, cores per cpu, cores per processor, cores processor, "
    "cores per socket, cores socket, cœurs cpu, cœurs par cpu, cœurs par processeur, "
    "cœurs processeur, cœurs par socket",
    "cores": "cores, cœurs, cpu cores, physical cores, cœurs physiques",
    "threads": "threads",
    "ram_gb": "ram, memory, mémoire, mémoire vive, mémoire ram, mem, ram size, memory size",
    "storage": "storage, stockage, disk, disque, drive, storage capacity, capacité stockage, "
    "disk size, disk space, disk capacity, espace disque, capacité disque, taille disque, "
    "local storage, stockage local, capacity, capacité",
    "ssd_gb": "ssd, ssd storage, stockage ssd, disque ssd, nvme",
    "hdd_gb": "hdd, hdd storage, stockage hdd, disque hdd",
    "drive_type": "disk type, drive type, storage type, type disque, type stockage",
    "average_power_w": "average power, mean power, avg power, measured power, puissance moyenne, "
    "puissance mesurée, consommation moyenne, conso moyenne, consommation mesurée, "
    "average consumption, average power consumption, average power draw",
    "rated_power_w": "rated power, nameplate power, max power, maximum power, power rating, "
    "puissance nominale, puissance max, puissance maximale, consommation max",
    "consumption": "consumption, power consumption, power draw, power usage, consommation, conso, "
    "consommation électrique, puissance consommée",
    "power": "power, puissance, puissance électrique, wattage, watts",
    "gpus": "gpu, gpu model, carte graphique, graphics card",
    "ports": "ports",
    "site": "site, datacenter, data center, data centre, centre données, dc, place, location, "
    "lieu, localisation, city, ville, implantation, emplacement, office, agence, room, salle",
    "country": "country, pays, country code, code pays",
    "in_service_since": "in service since, mise service, date mise service, installed, "
    "install date, installation date, date installation, année mise service",
    "in_service_until": "in service until, date mise hors service, date retrait, retirement date",
    "purchase_date": "purchase date, date achat, date purchase, purchased, purchased on, bought, "
    "bought on, acheté, achat, purchase year, year purchase, année achat, date acquisition, "
    "acquisition date, acquired, year, année",
    "tenant": "customer, client, tenant, customer name, nom client",
    "status": "status, statut, état, state",
}
COUNTED = ("processors", "total_cores", "cores_per_processor", "cores", "threads", "gpus", "ports")
COUNT_WORDS = frozenset({"nb", "nbre", "nombre", "number", "no", "num", "count", "qty", "#"})
FILLERS = frozenset(
    ["d", "de", "du", "des", "l", "le", "la", "of", "the", "s", "en", "in", "au", "et", "and"]
)
PER_ITEM = ("per item", "per server", "per unit", "each", "par serveur", "par unite", "unitaire")
SAME_AS = {"cpus": "processors", "cpu_model": "processors", "gpu_model": "gpus"}
SEVERAL_COLUMNS = ("processors", "gpus", "kind")  # such as a number and a name


class Header(NamedTuple):
    """The meaning of a header. `scale` converts its unit, and is None if it names none."""

    topic: str
    rank: int = 0
    scale: float | None = None
    per_item: bool = False


def _plain(parts: Sequence[str]) -> str:
    return "".join(word.removesuffix("s") for word in parts if word not in FILLERS)


KNOWN = {
    _plain(words(name)): Header(topic, rank)
    for topic, names in HEADERS.items()
    for rank, name in enumerate(names.split(", "))
}


@functools.lru_cache(maxsize=4096)
def read_header(header: str) -> Header | None:
    text = f" {' '.join(words(header))} "
    per_item = [phrase for phrase in PER_ITEM if f" {phrase} " in text]
    parts = (text.replace(f" {per_item[0]} ", " ") if per_item else text).split()
    found = _known(parts)
    if found is None and (field := Vocabulary.of(FIELDS, synonyms=True).read(header)):
        topic = SAME_AS.get(field.column.name, field.column.name)
        found = Header(topic, len(KNOWN), None if field.unitless else field.scale)
    return found and found._replace(per_item=bool(per_item))


def _known(parts: list[str]) -> Header | None:
    for place in reversed(range(len(parts))):
        found = KNOWN.get(_plain(parts[:place] + parts[place + 1 :]))
        if found and parts[place] in (sizes := conversions(TOPICS[found.topic].unit)):
            return found._replace(scale=sizes[parts[place]])
    if found := KNOWN.get(_plain(parts)):
        return found._replace(scale=1.0) if parts == ["watts"] else found
    found = KNOWN.get(_plain([word for word in parts if word not in COUNT_WORDS]))
    return found if found and found.topic in COUNTED else None


@attrs.frozen
class ListRequest(Request):
    """A request for every column of a list, as it was typed."""

    def fields_in(self, cells: Sequence[str]) -> set[str]:
        return {header.topic for header in self.meanings(cells).values()}

    def meanings(self, cells: Sequence[str]) -> dict[int, Header]:
        """Return the meaning of each column that is read, by its position."""
        stated = {key(theirs): ours for ours, theirs in self.format.columns.items()}
        labels = {key(ours) for ours, theirs in self.format.columns.items() if theirs == LABEL}
        found = {}
        for index, cell in enumerate(cells):
            ours = stated.get(key(cell))
            header = self._stated(ours, cell) if ours else read_header(cell)
            if header and key(cell) not in labels:
                found[index] = header
        chosen: dict[int, Header] = {}
        for index, header in sorted(found.items(), key=lambda item: item[1].rank):
            taken = sum(other.topic == header.topic for other in chosen.values())
            if taken <= (header.topic in SEVERAL_COLUMNS):
                chosen[index] = header
        return dict(sorted(chosen.items()))

    def _stated(self, ours: str, theirs: str) -> Header:
        if (header := read_header(ours)) is None:
            raise InputError(self.unknown_field(ours, "columns"))
        sizes = conversions(TOPICS[header.topic].unit)
        scale = next((sizes[word] for word in words(theirs)[-1:] if word in sizes), header.scale)
        return header._replace(rank=-1, scale=scale)

    def layout(self, headers: Sequence[str], row: int | None = None) -> Layout:
        headers = [" ".join(header.strip("\ufeff\u200b").split()) for header in headers]
        for theirs in self.format.columns.values():
            if theirs != LABEL and key(theirs) not in map(key, headers):
                problem = f"There is no column {theirs!r}.", suggest(theirs, headers), "columns"
                raise InputError(self.problem(*problem))
        amounts = [n for n, h in self.meanings(headers).items() if TOPICS[h.topic].kind == "number"]
        matches = (
            MatchedColumn(n, header, Column(str(n), "number" if n in amounts else "text"))
            for n, header in enumerate(headers)
        )
        return Layout(self, tuple(matches), len(headers))
