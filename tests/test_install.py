"""Every way to install, each into a fresh environment outside the checkout."""

import csv
import json
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest

from support import REPOSITORY, members
from support.environments import Environment, copy_of_source

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name == "nt", reason="The environments are made of symbolic links."),
]

METHODS = {
    "ademe": ["ademe-2023", "ademe-2025"],
    "dcfootprint": ["dcfootprint"],
    "digital4better": ["digital4better"],
    "etsi-oeu020": ["etsi-oeu020"],
    "eu-2024-1364": ["eu-2024-1364"],
    "jp-cfp": ["jp-cfp"],
}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return copy_of_source(tmp_path_factory.mktemp("source") / "rackprint")


@pytest.fixture(scope="module")
def wheels(source, tmp_path_factory):
    builder = Environment(tmp_path_factory.mktemp("builder"))
    builder.pip(
        "wheel",
        "--no-deps",
        "--wheel-dir",
        "wheels",
        source,
        *members(source),
        RACKPRINT_RELEASE="1",
    )
    return builder.folder / "wheels"


@pytest.fixture
def fresh(tmp_path):
    return Environment(tmp_path)


def methods(environment):
    return [each["name"] for each in json.loads(environment.rackprint("methods", "--json"))]


def assert_whole(environment):
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    assert environment.rackprint("--version").split()[-1] == project["version"]
    assert methods(environment) == [name for names in METHODS.values() for name in names]
    assert "Demo hosting" in environment.rackprint("demo", "-o", "report.html")


def test_from_a_checkout(fresh, source):
    fresh.pip("install", source)
    assert_whole(fresh)


def git_url(folder):
    clone = copy_of_source(folder)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
        subprocess.run([*git, *command], cwd=clone, check=True, capture_output=True)
    return f"git+{clone.as_uri()}"


def test_from_a_git_url(fresh):
    fresh.pip("install", git_url(fresh.folder / "repository"))
    assert_whole(fresh)


def test_from_wheels(fresh, wheels):
    fresh.pip("install", "--find-links", wheels, "rackprint")
    assert_whole(fresh)


def test_every_package_is_typed(source, wheels):
    files = [zipfile.ZipFile(wheel).namelist() for wheel in wheels.glob("*.whl")]
    typed = {name.split("/")[0] for names in files for name in names if name.endswith("/py.typed")}
    packages = [source / "core" / "rackprint", *source.glob("*/*/rackprint_*")]
    assert typed == {package.name for package in packages}


@pytest.mark.parametrize("route", ["wheel", "source archive", "git", "editable"])
def test_the_core_alone_has_its_default_plugins(fresh, source, wheels, route):
    if route == "wheel":
        fresh.pip("install", *wheels.glob("rackprint_core-*.whl"))
    elif route == "git":
        fresh.pip("install", f"{git_url(fresh.folder / 'repository')}#subdirectory=core")
    elif route == "editable":
        fresh.pip("install", "--editable", source / "core")
    else:
        build = ["-m", "hatchling", "build", "-t", "sdist", "-d", fresh.folder / "dist"]
        subprocess.run([sys.executable, *build], cwd=source / "core", check=True)
        fresh.pip("install", *fresh.folder.glob("dist/*.tar.gz"))
    fresh.rackprint("factors", "new", "mine")
    assert "no problem found" in fresh.rackprint("factors", "check", "mine")
    assert "sites" in json.loads(fresh.rackprint("schema", "study"))["properties"]
    done = fresh.run("python", "-c", "import rackprint_fork, rackprint_hardware._model")
    assert done.code == 0, done.err


def test_the_core_alone_then_ademe(fresh, source):
    fresh.pip("install", source / "core")
    assert methods(fresh) == []
    assert "Install rackprint-ademe" in fresh.run("rackprint", "demo").err
    packs = [
        source / "factor_packs" / name for name in ("ademe", "consumables", "grid", "hardware")
    ]
    fresh.pip("install", source / "plugins" / "ademe", *packs)
    assert methods(fresh) == METHODS["ademe"]
    assert "Demo hosting" in fresh.rackprint("demo")


@pytest.mark.parametrize("plugin", METHODS)
def test_a_method_runs_its_example_with_only_what_it_declares(fresh, wheels, plugin):
    fresh.pip("install", "--find-links", wheels, f"rackprint-{plugin}")
    assert methods(fresh) == METHODS[plugin]
    for method in METHODS[plugin]:
        fresh.rackprint("init", "--method", method, "-o", f"{method}.toml")
        result = json.loads(fresh.rackprint("run", f"{method}.toml", "--json"))
        assert result["method"] == method
        assert result["total"]["impacts"][next(iter(result["indicators"]))]["total"] > 0


@pytest.mark.parametrize("folder", ["docs/examples", "tests/releases/0.1"])
def test_the_tutorials_plug_into_the_installed_product(fresh, wheels, folder):
    examples = shutil.copytree(REPOSITORY / folder, fresh.folder / "examples")
    fresh.pip(
        "install", "--find-links", wheels, "rackprint", examples / "pack", examples / "methodology"
    )
    fresh.rackprint("init", "--method", "sci")
    study = fresh.folder / "study.toml"
    text = study.read_text().replace(
        'method = "sci"', 'method = "sci"\nfactor_packs = ["acme==0.1.0"]'
    )
    text = text.replace("count = 2,", 'count = 2, factor = "server/acme-r100",')
    text = text.replace('country = "FR"', 'grid_factor = "electricity/own"')
    study.write_text(
        f'{text}\n[factors."electricity/own"]\nper = "kWh"\nsource = "invented"\nuse.gwp = 0.1\n'
    )
    result = json.loads(fresh.rackprint("run", study, "--json", "-o", "sci.html", "--uncertainty"))

    with (examples / "pack" / "rackprint_factors_acme" / "factors.csv").open() as file:
        server = sum(float(r["gwp"]) for r in csv.DictReader(file) if r["id"] == "server/acme-r100")
    total = 2 * 0.25 * 8760 * 1.5 * 0.1 + 2 * server / 5
    figures = {f["subject"]: f["impacts"]["gwp"]["total"] for f in result["footprints"]}
    expected = {"Web shop": total / 40e6, "shop": total * 0.75, "catalogue": total * 0.25}
    assert figures == pytest.approx(expected)
    assert [pack["name"] for pack in result["provenance"]["packs"]] == ["acme"]
    assert "M = TE x TS" in fresh.rackprint("explain", study, "front")
    assert "Software Carbon Intensity" in (fresh.folder / "sci.html").read_text()
