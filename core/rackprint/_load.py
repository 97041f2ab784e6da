"""Read a study through the files plugin."""

import os
from collections.abc import Iterable, Mapping

import attrs

from rackprint._default_plugins import call_default
from rackprint._fork import fork_safe
from rackprint._model.period import Period
from rackprint._plugins.registry import Plugins, default_plugins
from rackprint._study.study import Study
from rackprint._tables.text import as_paths, file_error


@fork_safe
def load(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *more_paths: str | os.PathLike[str],
    country: str | None = None,
    pue: float | None = None,
    period: str | int | Period | None = None,
    every: str | None = None,
    changes: Mapping[str, object] | None = None,
    skip_invalid: bool = False,
    plugins: Plugins | None = None,
) -> Study:
    """Read a study file, or exports that have no study file.

    Args:
        path: A study file or its folder, an export, or a list of exports, like `more_paths`.
        country: The country of every site or, for exports, of the sites that have none.
        pue: The PUE of every site.
        period: The period to assess instead of the study's, such as "2025" or "2025-03".
        every: "month" or "quarter", to cut the period into steps.
        changes: Values that replace the study's, such as {"sites.paris.pue": 1.2}.
        skip_invalid: Whether to skip the invalid rows of every table, and list them in a note.
        plugins: The plugins that read the exports. By default, all installed ones.

    Raises:
        InputError: With every problem found in the files.
    """
    settings = {
        "country": country,
        "pue": pue,
        "period": period,
        "changes": changes or {},
        "skip_invalid": skip_invalid,
        "plugins": default_plugins(plugins),
    }
    if not (paths := as_paths(path, *more_paths)):
        raise file_error(None, "The list of paths is empty.", "Give the path of a file.")
    study: Study = call_default("load_study", paths=paths, settings=settings)
    return attrs.evolve(study, every=every) if every else study
