"""Find the study or the exports in an upload."""

from pathlib import Path
from typing import Any

import tomli_w

from rackprint import InputError, Plugins, Problem, Result, Study
from rackprint.tables import read_json

STUDY_FILE = "study.toml"


def study_file(files: list[str]) -> Path | None:
    """Return the upload's study file, or None if it holds only exports."""
    paths = [path for path in map(Path, files) if path.suffix.lower() == ".toml"]
    studies = [path for path in paths if path.name not in ("pack.toml", "pyproject.toml")]
    if len(studies) > 1:
        message = f"The upload holds {len(studies)} studies: {', '.join(map(str, studies))}."
        raise InputError(Problem(message, "Send one at a time."))
    return studies[0] if studies else None


def paths_to_load(files: list[str], plugins: Plugins) -> list[Path]:
    """List what a user would name on the command line: the study, or the files and folders.

    Only exports are read from a folder, so the files of a folder with none are each named.
    """
    if study := study_file(files):
        return [study]
    paths = list(map(Path, files))
    readers = plugins.readers.values()
    folders = {p.parent for p in paths if p.parent.name and any(r.detect(p) for r in readers)}
    return list(dict.fromkeys(path.parent if path.parent in folders else path for path in paths))


def files_read(study: Study, result: Result | None) -> set[Path]:
    """Return the resolved paths of the files that the study, or its method, has read."""
    read = {each.path for each in study.inputs}
    if result and study.file:
        read |= {(study.file.parent / each.name).resolve() for each in result.provenance.inputs}
    return read


def unread_files(files: list[str], study: Study, result: Result | None) -> list[str]:
    """List the uploaded files that were not read, and are in none of the study's packs."""
    read = files_read(study, result)
    packs = [pack for pack in study.factor_packs if isinstance(pack, Path)]
    paths = ((name, Path(name).resolve()) for name in files)
    return [n for n, path in paths if not (path in read or any(map(path.is_relative_to, packs)))]


def write_inline_study(source: Path) -> str:
    """Write a study that came as JSON to a study file, so that it is checked like any other."""
    study = read_json(source)
    if not isinstance(study, dict):
        remedy = 'Send an object with the keys of a study file: {"format": 1, "sites": [...]}.'
        raise InputError(Problem("The body is not a study.", remedy))
    try:
        text = tomli_w.dumps(_without_nulls(study))
    except (TypeError, RecursionError):
        message = "The study has a null in a list, or is nested too deeply."
        raise InputError(Problem(message, "/openapi.json has a study's schema.")) from None
    source.unlink()
    Path(STUDY_FILE).write_text(text, encoding="utf-8")
    return STUDY_FILE


def _without_nulls(value: Any) -> Any:
    """Leave out the keys that are null, since that is how TOML says that a value is unknown."""
    if isinstance(value, dict):
        return {key: _without_nulls(each) for key, each in value.items() if each is not None}
    return [_without_nulls(each) for each in value] if isinstance(value, list) else value
