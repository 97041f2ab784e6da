"""Write every tenant's files and the operator's index: all of them, or none."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from rackprint._allocation.runner import Progress
from rackprint._errors import InputError, OutputError, Problem
from rackprint._result.calculation import Calculation
from rackprint._result.outputs import staged, writer_for
from rackprint._result.result import Result
from rackprint_statements._paths import check_patterns, index_path, other_files, paths_by_tenant

NAMES_SHOWN = 3


class Written(NamedTuple):
    paths: dict[str, list[Path]]
    operator_index: Path
    warnings: list[str]


def write_files(
    calculation: Calculation,
    fields_of: Callable[[Sequence[str]], Iterable[dict[str, Any]]],
    given: Sequence[str | Path],
    lang: str | None,
    progress: Progress | None,
) -> Written:
    patterns = list(map(Path, given))
    check_patterns(patterns)
    for pattern in patterns:  # so that no tenant's name chooses the format
        writer_for(pattern, calculation.plugins, lang)
    totals = calculation.groups.table("tenant")
    named = totals.drop_nulls("tenant")
    if named.is_empty():
        raise InputError(Problem("No workload or equipment has a tenant.", "Fill in that column."))
    paths, index = paths_by_tenant(named["tenant"].to_list(), patterns), index_path(patterns[0])
    files = [*(path for own in paths.values() for path in own), index]
    with _folders(files), staged(files, calculation.record.inputs) as drafts:
        draft_of = dict(zip(files, drafts, strict=True))
        for done, fields in enumerate(fields_of(list(paths)), 1):
            own = paths[fields["tenant"]]
            Result(**fields).write(*(draft_of[path] for path in own), lang=lang)
            if progress:
                progress("Statements", done, len(paths))
        table = _index(named, str(calculation.study.period), paths, index.parent)
        writer_for(index, calculation.plugins).write_rows(iter([table]), draft_of[index])
    warnings = _stale_warnings(other_files(patterns, files))
    if len(named) < len(totals):
        warnings.append("Workloads with no tenant are in no statement. Give them a tenant.")
    return Written(paths, index, warnings)


def _index(
    totals: pl.DataFrame, period: str, paths: dict[str, list[Path]], folder: Path
) -> pl.DataFrame:
    files = ["; ".join(os.path.relpath(path, folder) for path in own) for own in paths.values()]
    return totals.select(
        "tenant", pl.Series("files", files), pl.lit(period).alias("period"), pl.exclude("tenant")
    )


def _stale_warnings(stale: Sequence[Path]) -> list[str]:
    if not stale:
        return []
    names = ", ".join(map(str, stale[:NAMES_SHOWN]))
    names += f" and {len(stale) - NAMES_SHOWN:,} more" * (len(stale) > NAMES_SHOWN)
    return [f"Files that are not from this run fit the pattern: {names}. Do not send them."]


@contextlib.contextmanager
def _folders(files: Iterable[Path]) -> Iterator[None]:
    """Make the files' folders, and remove the new ones if they stay empty."""
    made = []
    try:
        for folder in sorted({parent for file in files for parent in file.parents}):
            try:
                if not folder.is_dir():
                    folder.mkdir()
                    made.append(folder)
            except OSError as error:
                message = f"The folder {folder} cannot be made: {error.strerror}. Choose another."
                raise OutputError(message) from error
        yield
    finally:
        for folder in reversed(made):
            with contextlib.suppress(OSError):
                folder.rmdir()
