"""The public hooks. Each returns a list of named items, and is called when one is needed."""

import pluggy

API_VERSION = 1

hookspec = pluggy.HookspecMarker("rackprint")
hookimpl = pluggy.HookimplMarker("rackprint")


@hookspec
def rackprint_inventory_readers() -> object:
    """Return a list of `Reader` objects. It is called when an export is loaded."""


@hookspec
def rackprint_factor_packs() -> object:
    """Return a list of `FactorPack` objects. A package with a pack.toml needs no such hook."""


@hookspec
def rackprint_methodologies() -> object:
    """Return a list of `Methodology` objects. It is called when a study is assessed."""


@hookspec
def rackprint_writers() -> object:
    """Return a list of `Writer` objects. It is called when a file is written."""


@hookspec
def rackprint_commands() -> object:
    """Return a list of click commands. `--help` calls it, so import heavy modules inside them."""


@hookspec
def rackprint_run_options() -> object:
    """Return a list of `RunOption` objects, for `rackprint run` and `rackprint demo`."""
