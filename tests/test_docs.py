"""The docs' commands and examples run, page by page, and print what the docs show.

A block with a `title` writes that file, or adds to it if the title is "end of FILE". A `diff` block
edits its file. `console` blocks hold commands and their output, in which `...` stands for any text.
`python` blocks are run.
"""

import importlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import attrs
import pytest

import rackprint
from rackprint import _hookspecs
from support import REPOSITORY, run
from support.surface import MODULES

README = REPOSITORY / "README.md"
DOCS = REPOSITORY / "docs"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r'^```([\w{}-]+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def page_name(page):
    return str(page.relative_to(REPOSITORY))


def blocks(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in found if block[1] or block[0] in ("console", "python")]


def links(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    return [(page.parent / target).resolve() for target in targets]


def squeezed(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=page_name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("LINES", "40")
    monkeypatch.setenv("COLUMNS", "80")
    names = {"__name__": "__main__"}
    for language, title, text in blocks(page):
        if title:
            write_file(language, title, text)
        elif language == "python":
            exec(compile(text, page_name(page), "exec"), names)
        else:
            for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                check_command(*example.split("\n", 1))


def write_file(language, title, text):
    path = Path(title.removeprefix("end of "))
    if title.startswith("end of "):
        text = path.read_text(encoding="utf-8") + text
    elif language == "diff":
        lines = text.splitlines(keepends=True)
        old, new = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
        before, after = path.read_text(encoding="utf-8").split(old)
        text = before + new + after
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def output_of(command):
    match shlex.split(command, comments=True):
        case ["rackprint", *arguments]:
            done = run(*arguments)
            assert done.code == 0, f"{command}: {done.err}"
            return done.out + done.err
        case ["python", script, *arguments]:
            program = [sys.executable, REPOSITORY / script, *arguments]
            return subprocess.check_output(program, text=True)
        case ["head", "-n", count, file]:
            return "\n".join(Path(file).read_text(encoding="utf-8").splitlines()[: int(count)])
        case ["cd", folder]:
            os.chdir(folder)
            return ""
    pytest.fail(f"These tests cannot run: {command}")


def check_command(command, shown):
    output = output_of(command)
    rest = squeezed(output)
    for piece in map(squeezed, shown.split("...")):
        assert piece in rest, f"{command} did not print:\n{piece}\nIt printed:\n{output}"
        rest = rest[rest.index(piece) + len(piece) :]


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    assert [target for target in links(page) if not target.exists()] == []


def test_the_readme_leads_to_every_page_through_the_index():
    indexes = [DOCS / "index.md", DOCS / "methods" / "index.md"]
    assert indexes[0] in links(README)
    listed = {README, indexes[0], *links(indexes[0]), *links(indexes[1])}
    assert [page_name(page) for page in PAGES if page not in listed] == []


def test_the_readme_is_short():
    assert len(README.read_text(encoding="utf-8").splitlines()) <= 130


def test_the_method_tutorial_shows_the_whole_example(tmp_path, monkeypatch):
    def contents(folder):
        files = [*folder.rglob("*.py"), *folder.rglob("*.toml")]
        return {
            file.relative_to(folder): list(filter(None, file.read_text("utf-8").splitlines()))
            for file in files
        }

    monkeypatch.chdir(tmp_path)
    for language, title, text in blocks(DOCS / "writing-a-method.md"):
        if title:
            write_file(language, title, text)
    assert contents(tmp_path) == contents(DOCS / "examples" / "methodology")


def test_the_api_reference_has_every_public_name_and_hook():
    page = (DOCS / "api.md").read_text(encoding="utf-8")
    listed, module = set(), None
    for directive, name in re.findall(r"^\.\. (\w+):: ([\w.]+)", page, re.MULTILINE):
        if directive == "currentmodule":
            module = name
        else:
            listed.add((module, name))
    public = {(each, name) for each in MODULES for name in importlib.import_module(each).__all__}
    hooks = {(_hookspecs.__name__, name) for name in vars(_hookspecs) if "rackprint_" in name}
    assert sorted((public | hooks) - listed) == []


@pytest.mark.parametrize("kind", ["Site", "Asset", "Energy", "Flow", "Equipment", "Pool"])
def test_the_study_files_page_has_each_records_fields(kind):
    record = getattr(rackprint, kind)
    page = (DOCS / "study-file.md").read_text(encoding="utf-8")
    section = page.split(f"\n### {record.table}\n")[1].split("\n#")[0]
    listed = set(re.findall(r"^\| \**`(\w+)`", section, re.MULTILINE))
    fields = {field.name for field in attrs.fields(record) if "doc" in field.metadata}
    assert listed == fields - {"quality", "origin", "uncertainty"}
