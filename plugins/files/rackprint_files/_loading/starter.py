"""Write the text of a new study, for the user to edit."""

import os
import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import tomli_w

from rackprint import InputError, Period, PluginError, Plugins, Problem, Site, Study
from rackprint.plugin import Methodology
from rackprint_files._loading.problems import ProblemCollector
from rackprint_files._loading.sources import FileGroup, bare_sources
from rackprint_files._loading.study_file import FORMAT

# Fields that would contradict a new value, or leave it without effect.
BOUND_TO = {"country": "grid_factor", "pue": "electricity_kwh_per_year"}
NO_COUNTRY = '# country = "XX"  # NEEDED: this site\'s code, like FR.\n'


def example_text(
    method: Methodology, country: str | None, pue: float | None, period: str | None
) -> str:
    """Return the method's example with its comments, and the given values in place of its own."""
    if method.example is None:
        raise PluginError(f"The method {method.name!r} has no example. Name an export instead.")
    text = method.example.read_text(encoding="utf-8")
    if "method" not in tomllib.loads(text):
        line = tomli_w.dumps({"method": method.name})
        text = re.sub(r"(?m)^format *=.*\n", lambda found: found[0] + line, text, count=1)
    site = Site(id="-", country=country, pue=pue)
    values = {
        "country": site.country,
        "pue": site.pue,
        "period": period and str(Period.parse(period)),
    }
    for key, value in values.items():
        if value is not None:
            line = tomli_w.dumps({key: value}).rstrip()
            text, count = re.subn(rf"(?m)^{key} *=.*", line, text)
            bound = key in BOUND_TO and re.search(rf"(?m)^{BOUND_TO[key]} *=", text)
            if bound or not count:
                why = f"sets {key} through {BOUND_TO[key]}" if bound else f"has no {key} to replace"
                message = f"The example of {method.name} {why}."
                raise InputError(Problem(message, f"Leave --{key} out, and edit the study."))
    return text


def study_text(
    study: Study,
    exports: Sequence[Path],
    folder: Path,
    pue: float | None,
    period: str | None,
    plugins: Plugins,
) -> str:
    """Return a study for `folder` that reads the exports and gives the same result as `study`."""
    header = {"format": FORMAT, "name": study.name, "period": str(study.period)}
    hint = "# Check the period: it was not given. 2025-Q1 and 2025-03 work too.\n"
    method = tomli_w.dumps({"method": study.method}) if study.method else ""
    blocks = [tomli_w.dumps(header) + ("" if period else hint) + method]
    groups = bare_sources(exports, plugins, ProblemCollector()).groups
    for files in groups:
        # A folder stays a folder where it can, so that the study stays short.
        named = exports if files.reader and len(groups) == 1 else files.paths
        blocks.append(_source(files, named, folder, study))
    blocks += [_site(site, pue) for site in study.sites]
    blocks += _override_example(study)
    return "\n".join(blocks)


def _source(files: FileGroup, named: Sequence[Path], folder: Path, study: Study) -> str:
    paths = [_relative(path, folder) for path in named]
    entry: dict[str, Any] = {"path": paths[0] if len(paths) == 1 else paths}
    entry |= {"reader": files.reader.name} if files.reader else {"table": files.entry.table}
    hint = "# defaults = { lifespan_years = 5 }  # How long you keep your equipment.\n"
    text = "[[sources]]\n" + tomli_w.dumps(entry) + hint * bool(files.reader and study.equipment)
    options = files.reader and files.reader.options
    if (
        options
        and "tenant" in attrs.fields_dict(options)
        and "tenant" not in study.workloads.columns
    ):
        text += (
            '# options = { tenant = "Customer" }  # The column or tag that names the customer.\n'
        )
    return text


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:  # On Windows, another drive has no relative path.
        return path.resolve().as_posix()


def _site(site: Site, pue: float | None) -> str:
    # A PUE that the export supplies is not copied, or it would pass for the user's own.
    values = {"id": site.id, "country": site.country, "pue": pue}
    text = tomli_w.dumps({key: value for key, value in values.items() if value is not None})
    if site.country is None:
        text += NO_COUNTRY
    if site.pue is None:
        text += "# pue = 1.4  # All the site's electricity over its IT electricity.\n"
    return "[[sites]]\n" + text


def _override_example(study: Study) -> Iterator[str]:
    if study.equipment:
        entry = tomli_w.dumps({"id": study.equipment[0].id})
        yield (
            "# A record with the id of one in the export replaces only the values that it gives.\n"
            "# Measured power and the maker's own factor improve the figures most.\n"
            f"# [[equipment]]\n# {entry}"
            "# average_power_w = 350\n"
            '# factor = "server/my-model"  # One from `rackprint factors search`, or your own.\n'
        )
