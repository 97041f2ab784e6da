"""Do one job, and write its answer or its problems. The working folder is the upload."""

import base64
import json
import os
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import attrs

import rackprint
from rackprint import InputError, Note, Plugins, Problem, RackprintError, Result
from rackprint_serve._job import INLINE_STUDY, Job
from rackprint_serve._registered import languages, output_of
from rackprint_serve._run import overview
from rackprint_serve._run.corrections import corrected_paths, corrected_study
from rackprint_serve._run.inputs import STUDY_FILE, paths_to_load, unread_files, write_inline_study


def perform(job: Job, plugins: Plugins) -> None:
    try:
        TASKS[job.task](job, plugins)
    except RackprintError as error:
        _write_json(job.problems, {"problems": _problems(error, job)})


def _assessment(job: Job, plugins: Plugins) -> None:
    fields = job.fields
    formats = [extension.removeprefix(".") for extension in plugins.writers]
    file = job.output / f"result.{_choice(job, 'format', formats, 'json')}"
    lang = _choice(job, "lang", languages(plugins), "en")
    try:
        pue = float(fields["pue"]) if "pue" in fields else None
    except ValueError:
        message = f"{fields['pue']!r} is not a number."
        raise InputError(Problem(message, "Write it like 1.4.", field="pue")) from None
    study = rackprint.load(
        *paths_to_load(job.files, plugins),
        country=fields.get("country"),
        pue=pue,
        period=fields.get("period"),
        plugins=plugins,
    )
    result = rackprint.assess(study, fields.get("method"), plugins=plugins)
    # Without a study, `load` itself warns of the files that it leaves out.
    unread = unread_files(job.files, study, result) if study.file else []
    if "tenant" in fields:
        result = result.for_tenant(fields["tenant"])
    if unread:
        result = _with_unread_note(result, unread)
    result.write(file, lang=lang)
    file.rename(job.answer)
    codes = sorted({note.code for note in result.notes if note.level == "warning"})
    job.warnings.write_text(", ".join(quote(code, safe="") for code in codes), encoding="ascii")


def _with_unread_note(result: Result, names: list[str]) -> Result:
    message = "The upload has files that the study does not name, which are not read."
    remedy = "If they belong to the study, name them in its [[sources]]."
    subjects = tuple(names) if result.tenant is None else ()  # A name may be another customer's.
    note = Note("warning", "files-left-out", message, remedy, subjects, len(names))
    return attrs.evolve(result, notes=(*result.notes, note))


def _inline_assessment(job: Job, plugins: Plugins) -> None:
    _assessment(job._replace(files=[write_inline_study(Path(INLINE_STUDY))]), plugins)


def _demo(job: Job, plugins: Plugins) -> None:
    """Give the demo's files to the page, which then sends them like a user's own."""
    output_of(plugins, "demo", "--save", "demo")
    files = sorted(path for path in Path("demo").rglob("*") if path.is_file())
    encoded = {path.as_posix(): base64.b64encode(path.read_bytes()).decode() for path in files}
    _write_json(job.answer, encoded)


def _overview(job: Job, plugins: Plugins) -> None:
    study, result = corrected_study(job, plugins), None
    shown: dict[str, Any]
    try:
        result = rackprint.assess(study, plugins=plugins)
    except InputError as error:
        lacks_country = any(problem.field == "country" for problem in error.problems)
        missing = overview.sites_without_country(study) if lacks_country else []
        shown = {"missing": missing} if missing else {"problems": _problems(error, job)}
    else:
        report = job.output / "report.html"
        result.write(report, lang=_page_language(job, plugins))
        shown = overview.figures(result, study) | {"report": report.read_text(encoding="utf-8")}
    shown["files"] = overview.recognised(job.files, study, result, plugins)
    _write_json(job.answer, shown)


def _explanation(job: Job, plugins: Plugins) -> None:
    paths = map(str, corrected_paths(job, plugins))
    subject = job.fields.get("subject", "total")
    options = ["--all"] if "all" in job.fields else []
    job.answer.write_bytes(output_of(plugins, "explain", *options, "--", *paths, subject))


def _download(job: Job, plugins: Plugins) -> None:
    kind = _choice(job, "download", ("xlsx", "csv", "statements", "study"), "study")
    lang = _page_language(job, plugins)
    if kind == "study":
        corrected_paths(job, plugins, to_keep=True)
        _write_zip(job.answer, job.upload)
    elif kind == "statements":
        folder = job.output / "statements"
        folder.mkdir()
        _result(job, plugins).write_statements(folder / "{tenant}.html", lang=lang)
        _write_zip(job.answer, folder)
    else:
        file = job.output / f"result.{kind}"
        _result(job, plugins).write(file, lang=lang)
        file.rename(job.answer)


TASKS: dict[str, Callable[[Job, Plugins], None]] = {
    "assessment": _assessment,
    "inline-assessment": _inline_assessment,
    "demo": _demo,
    "overview": _overview,
    "explanation": _explanation,
    "download": _download,
}


def _result(job: Job, plugins: Plugins) -> Result:
    return rackprint.assess(corrected_study(job, plugins), plugins=plugins)


def _page_language(job: Job, plugins: Plugins) -> str | None:
    """Return the page's language, unless the installed reports lack it."""
    return lang if (lang := job.fields.get("lang")) in languages(plugins) else None


def _choice(job: Job, field: str, choices: Iterable[str], default: str) -> str:
    value = job.fields.get(field, default)
    if value not in choices:
        remedy = f"Use one of {', '.join(choices)}."
        raise InputError(Problem(f"{value!r} is not a choice.", remedy, field=field))
    return value


def _problems(error: RackprintError, job: Job) -> list[dict[str, Any]]:
    """List the problems, with paths as the sender knows them."""

    def shown(value: object) -> object:
        if not isinstance(value, str):
            return value
        for folder in (job.upload, job.output, job.folder):
            value = value.replace(f"{folder}{os.sep}", "").replace(str(folder), ".")
        return value

    problems = error.problems if isinstance(error, InputError) else [Problem(str(error))]
    if job.task == "inline-assessment":
        own = (STUDY_FILE, INLINE_STUDY)
        problems = [each._replace(file=None) if each.file in own else each for each in problems]
    return [{key: shown(value) for key, value in each._asdict().items()} for each in problems]


def _write_json(file: Path, data: object) -> None:
    file.write_text(json.dumps(data), encoding="utf-8")


def _write_zip(file: Path, folder: Path) -> None:
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(folder.rglob("*")):
            if path.is_file():
                archive.write(path, path.relative_to(folder))
