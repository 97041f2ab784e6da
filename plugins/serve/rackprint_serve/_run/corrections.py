"""Write the values from the page into a study, as rules, so that it gives the same figures."""

import json
import tomllib
from pathlib import Path
from typing import NamedTuple

import tomlkit

import rackprint
from rackprint import InputError, Plugins, Problem, Study
from rackprint.tables import read_text
from rackprint_serve._job import Job
from rackprint_serve._registered import output_of
from rackprint_serve._run.inputs import STUDY_FILE, paths_to_load, study_file

# The fields that the page can set, with their table.
TABLES = {
    "country": "sites",
    "pue": "sites",
    "it_average_kw": "sites",
    "lifespan_years": "equipment",
    "average_power_w": "equipment",
}


class Correction(NamedTuple):
    """One value for a field of some records."""

    field: str
    ids: list[str]
    value: str | float


def corrected_study(job: Job, plugins: Plugins) -> Study:
    study = rackprint.load(*corrected_paths(job, plugins), plugins=plugins)
    # A rule's ids are patterns in any case, so an earlier rule could have taken a record.
    for field, ids, value in _corrections(job):
        wanted = set(ids)
        for record in getattr(study, TABLES[field]):
            if record.id in wanted and getattr(record, field) != value:
                message = "The page cannot set this value, since another one takes precedence."
                raise InputError(record.problem(field, message, "Set it in the study."))
    return study


def corrected_paths(job: Job, plugins: Plugins, *, to_keep: bool = False) -> list[Path]:
    """Return the paths to load. With `to_keep`, that is always one study with a fixed period."""
    corrections = _corrections(job)
    keys = {key: job.fields[key] for key in ("period", "method") if key in job.fields}
    paths = paths_to_load(job.files, plugins)
    if not (corrections or keys or to_keep):
        return paths
    if file := study_file(job.files):
        # Its own problems are reported before it is edited.
        study = rackprint.load(file, period=keys.get("period"), plugins=plugins)
        document = tomlkit.parse(read_text(file))
        if to_keep and "period" not in document:
            keys["period"] = str(study.period)
    else:
        file, options = Path(STUDY_FILE), [f"--{key}={value}" for key, value in keys.items()]
        output_of(plugins, "init", *options, "--", *map(str, paths))
        # Without its comments, which ask for what the rules below will give.
        document = tomlkit.parse(tomlkit.dumps(tomllib.loads(read_text(file))))
        if not to_keep and "period" not in keys:
            document.pop("period", None)  # so that the result still says that it was assumed
    document.update(keys)
    for field, ids, value in corrections:
        where, values = tomlkit.inline_table(), tomlkit.inline_table()
        where["id"], values[field] = ids, value
        rule = {"table": TABLES[field], "where": where, "set": values}
        document.setdefault("rules", tomlkit.aot()).append(rule)
    file.write_text(tomlkit.dumps(document), encoding="utf-8")
    return [file]


def _corrections(job: Job) -> list[Correction]:
    try:
        corrections = [
            Correction(**each) for each in json.loads(job.fields.get("corrections", "[]"))
        ]
        if all(
            field in TABLES and isinstance(value, str | int | float) and "".join(ids)
            for field, ids, value in corrections
        ):
            return corrections
    except (ValueError, TypeError, RecursionError):
        pass
    raise InputError(Problem("The corrections cannot be read.", "Reload the page."))
