"""The public, typed set of plugins."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from rackprint._errors import PluginError
from rackprint._registry import Registry, shared

if TYPE_CHECKING:
    from rackprint._factors.pack import FactorPack
    from rackprint._plugins.declarations import Methodology, Reader, Writer


class Plugins(Registry):
    """The plugins that a study is read and assessed with.

    `Plugins(a, b)` holds only the default plugins and those modules or objects, and raises
    PluginError if one is invalid. `Plugins.installed()` holds every installed one.

    Attributes:
        warnings: A sentence for each plugin or item that was left out, added as they are found.
    """

    @property
    def methods(self) -> Mapping[str, Methodology]:
        """The methods, by name."""
        return self.provided("rackprint_methodologies")

    @property
    def readers(self) -> Mapping[str, Reader]:
        """The readers of exports, by name."""
        return self.provided("rackprint_inventory_readers")

    @property
    def packs(self) -> Mapping[str, FactorPack]:
        """The factor packs, by name."""
        return self.provided("rackprint_factor_packs")

    @property
    def writers(self) -> Mapping[str, Writer]:
        """The output formats, by extension."""
        return self.provided("rackprint_writers")


def default_plugins(given: Plugins | None = None) -> Plugins:
    if given and not isinstance(given, Plugins):
        raise PluginError("`plugins` takes rackprint.Plugins(a, b), or Plugins.installed(a, b).")
    return given or shared(Plugins)
