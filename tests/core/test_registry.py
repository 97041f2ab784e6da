import json
import os
import types

import pytest

import rackprint
from rackprint.plugin import Writer, hookimpl
from support import run, run_apart
from support import toy_method as toy


def install(folder, name, source):
    """A distribution as pip leaves it."""
    info = folder / f"{name}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[rackprint]\n{name.removesuffix('2')} = {name}\n")
    (folder / f"{name}.py").write_text(f"from rackprint.plugin import *\n{source}")


def test_broken_plugins_are_named_and_the_rest_keeps_working(tmp_path):
    methods = "@hookimpl\ndef rackprint_methodologies():\n    "
    fields = "name='ademe-2023', title='fake', version='', standard='', boundary='', assess=print"
    sources = {
        "absent": "import a_module_that_is_absent",
        "quitter": "raise SystemExit(1)",
        "failing": methods + "raise ValueError('no')",
        "aaa": methods + f"return [Methodology({fields})]",
        "ademe2": methods + "return []",
        "misspelt": "@hookimpl\ndef rackprint_methodologys():\n    pass",
        "future": "RACKPRINT_API = 99",
    }
    for name, source in sources.items():
        install(tmp_path, name, source)
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    done = run_apart("methods", env=environment)
    assert done.code == 0
    assert "ademe-2023" in done.out
    assert "fake" not in done.out
    assert all(name in done.err for name in sources)
    assert "needs version 99 of the plugin API" in done.err
    quiet = run_apart(
        "methods", env={**environment, "RACKPRINT_DISABLE_PLUGINS": ",".join(sources)}
    )
    assert quiet.err == ""


@pytest.mark.parametrize("order", ["", "(tryfirst=True)", "(trylast=True)"])
def test_another_distribution_cannot_take_a_built_in_name(tmp_path, order):
    pack = "format = 1\nname = 'grid'\nversion = '9'\nlicence = 'none'\ncredit = 'invented'\n"
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "pack.toml").write_text(pack)
    source = f"""
import click
@hookimpl{order}
def rackprint_factor_packs():
    return [FactorPack.open({str(tmp_path / "data")!r})]
@hookimpl{order}
def rackprint_inventory_readers():
    return [Reader(name="rvtools", title="", detect=print, read=print)]
@hookimpl{order}
def rackprint_commands():
    return [click.Command("explain")]
"""
    install(tmp_path, "acme", source)
    done = run_apart("plugins", "--json", env={**os.environ, "PYTHONPATH": str(tmp_path)})
    plugins = {each["name"]: each for each in json.loads(done.out)}
    assert plugins["acme"] == {"name": "acme", "distribution": "acme 1.0"}
    assert plugins["factors-grid"]["packs"] == ["grid"]
    for name in ("grid", "rvtools", "explain"):
        assert f"{name!r} of the plugin 'acme' is left out" in done.err


def offering(title, **order):
    def rackprint_methodologies():
        return [toy.methodology(title=title)]

    plugin = types.ModuleType(title)
    plugin.rackprint_methodologies = hookimpl(**order)(rackprint_methodologies)
    return plugin


@pytest.mark.parametrize(
    ("first", "second", "winner"),
    [
        ({}, {}, "first"),
        ({}, {"tryfirst": True}, "second"),
        ({}, {"trylast": True}, "first"),
        ({"trylast": True}, {}, "second"),
    ],
)
def test_a_clash_follows_pluggys_order(first, second, winner):
    plugins = rackprint.Plugins(offering("first", **first), offering("second", **second))
    assert plugins.methods["toy"].title == winner


@pytest.mark.parametrize("kind", ["wrapper", "hookwrapper"])
def test_a_hook_wrapper_is_left_out_with_the_reason(kind):
    class Wrapping:
        @hookimpl(**{kind: True})
        def rackprint_methodologies(self):
            return (yield)

    plugins = rackprint.Plugins(Wrapping(), offering("plain"))
    assert list(plugins.methods) == ["toy"]
    assert "Hook wrappers are not supported" in plugins.warnings[0]


def test_the_core_alone_has_no_method_and_says_what_to_install():
    assert not rackprint.Plugins().methods
    done = run("demo", plugins=rackprint.Plugins())
    assert done.code == 2
    assert "Install rackprint-ademe" in done.err


def test_a_misspelt_method_suggests_the_nearest():
    with pytest.raises(rackprint.PluginError, match="Did you mean 'jp-cfp'"):
        rackprint.assess(toy.study(), "jp_cfp")


def test_two_sets_of_plugins_share_nothing():
    own = rackprint.Plugins(toy.plugin(toy.methodology()))
    assert list(own.methods) == ["toy"]
    assert "toy" not in rackprint.Plugins.installed().methods


def test_a_plugin_given_by_hand_fails_loudly():
    with pytest.raises(rackprint.PluginError, match="no function marked"):
        rackprint.Plugins(types.ModuleType("empty"))
    misspelt = types.SimpleNamespace(rackprint_writer=hookimpl(lambda: []))
    with pytest.raises(rackprint.PluginError, match="rackprint_writer"):
        rackprint.Plugins(misspelt)


def test_help_imports_nothing_heavy():
    done = run_apart("--help", env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.split("|")[-1].strip() for line in done.err.splitlines()}
    assert "click" in imported
    assert not imported & {"polars", "numba", "numpy", "rich", "cattrs", "distributed", "jinja2"}


def test_a_package_with_a_pack_keeps_its_hooks(tmp_path):
    pack = "format = 1\nname = 'mine'\nversion = '1'\nlicence = 'none'\ncredit = 'invented'\n"
    (tmp_path / "pack.toml").write_text(pack)
    package = types.ModuleType("both")
    package.__file__ = str(tmp_path / "__init__.py")
    package.rackprint_writers = hookimpl(lambda: [Writer(name=".mine", title="", write=print)])
    plugins = rackprint.Plugins(package)
    assert "mine" in plugins.packs
    assert ".mine" in plugins.writers
