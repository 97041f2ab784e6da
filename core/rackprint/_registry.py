"""Discover plugins and call their hooks. One broken plugin never stops the others."""

import functools
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import pluggy

from rackprint import _hookspecs
from rackprint._default_plugins import CORE
from rackprint._errors import PluginError, suggest
from rackprint._hookspecs import API_VERSION, hookimpl

R = TypeVar("R", bound="Registry")

KINDS = {
    "rackprint_methodologies": "methods",
    "rackprint_inventory_readers": "readers",
    "rackprint_factor_packs": "packs",
    "rackprint_writers": "formats",
    "rackprint_commands": "commands",
    "rackprint_run_options": "options",
}
# The distribution of each of this project's methods and formats, to say what to install.
DISTRIBUTIONS = {
    "ademe-2023": "rackprint-ademe",
    "ademe-2025": "rackprint-ademe",
    "dcfootprint": "rackprint-dcfootprint",
    "digital4better": "rackprint-digital4better",
    "etsi-oeu020": "rackprint-etsi-oeu020",
    "eu-2024-1364": "rackprint-eu-2024-1364",
    "jp-cfp": "rackprint-jp-cfp",
    ".html": "rackprint-report",
    ".xlsx": "rackprint-report",
}
OWN_PACKS = (
    "ademe consumables dcfootprint digital4better etsi-oeu020 gpu grid grid-yearly hardware jp-cfp"
)
OWN_OTHERS = "core analysis dask importers prometheus serve"
OWN_DISTRIBUTIONS = {
    *DISTRIBUTIONS.values(),
    *(f"rackprint-{name}" for name in OWN_OTHERS.split()),
    *(f"rackprint-factors-{name}" for name in OWN_PACKS.split()),
}


class _Loaded(NamedTuple):
    """A plugin in use. One that was given in Python has no distribution."""

    plugin: object
    distribution: str = ""
    version: str = ""

    @property
    def is_own(self) -> bool:
        return _is_own(self.distribution)


class Registry:
    """The part of `Plugins` that needs to know no plugin's types."""

    def __init__(self, *plugins: object) -> None:
        self.warnings: list[str] = []
        self._loaded: dict[str, _Loaded] = {}  # in order of precedence
        self._provided: dict[str, dict[str, Any]] = {}
        self._owners: dict[str, dict[str, str]] = {}
        self._discover(core=True)
        for plugin in plugins:
            self._add(getattr(plugin, "__name__", type(plugin).__name__), _Loaded(plugin))

    @classmethod
    def installed(cls, *more: object) -> Self:
        """Return those given, then each installed plugin not in RACKPRINT_DISABLE_PLUGINS.

        Raises:
            PluginError: A given plugin is invalid. Installed ones go in `warnings` instead.
        """
        plugins = cls(*more)
        disabled = os.environ.get("RACKPRINT_DISABLE_PLUGINS", "").replace(",", " ").split()
        plugins._discover(core=False, without=disabled)
        return plugins

    def provided(self, hook: str) -> Mapping[str, Any]:
        """Return what the plugins give for a hook, such as "rackprint_commands", by name."""
        if hook not in self._provided:
            offers = list(self._offers(hook))
            own = {name: plugin for plugin, name, _ in offers if self._loaded[plugin].is_own}
            owners: dict[str, str] = {}
            items = {}
            for plugin, name, item in offers:
                owner = owners.get(name)
                # Merely installing a package must not replace Rackprint's own data or methods.
                if self._loaded[plugin].distribution and not self._loaded[plugin].is_own:
                    owner = owner or own.get(name)
                if owner:
                    taken = f"The plugin {owner!r} provides one of that name"
                    self._warn(f"{name!r} of the plugin {plugin!r} is left out", taken)
                else:
                    owners[name], items[name] = plugin, item
            self._owners[hook], self._provided[hook] = owners, dict(sorted(items.items()))
        return self._provided[hook]

    def describe(self) -> list[dict[str, Any]]:
        """List each plugin's name, distribution and contents, as `rackprint plugins --json`."""
        entries: dict[str, dict[str, Any]] = {
            name: {"name": name, "distribution": f"{each.distribution} {each.version}".strip()}
            for name, each in self._loaded.items()
        }
        for hook, kind in KINDS.items():
            self.provided(hook)
            for name, plugin in self._owners[hook].items():
                entries[plugin].setdefault(kind, []).append(name)
        return list(entries.values())

    def __getstate__(self) -> dict[str, object]:
        """Leave out the hooks' results, which may not pickle. They are asked for again."""
        return {**vars(self), "_provided": {}, "_owners": {}}

    def _discover(self, *, core: bool, without: Iterable[str] = ()) -> None:
        # pluggy's own loader stops at the first failed import and skips a repeated name silently.
        for entry, distribution, version in _entry_points():
            if (distribution == CORE) != core or {entry.name, distribution} & set(without):
                continue
            try:
                self._add(entry.name, _Loaded(entry.load(), distribution, version))
            except (Exception, SystemExit) as error:
                self._warn(f"The plugin {entry.name!r} ({distribution}) is left out", error)

    def _add(self, name: str, loaded: _Loaded) -> None:
        needed = getattr(loaded.plugin, "RACKPRINT_API", 1)
        if not isinstance(needed, int) or not 1 <= needed <= API_VERSION:
            raise PluginError(
                f"The plugin needs version {needed!r} of the plugin API and this Rackprint has "
                f"version {API_VERSION}. Upgrade {CORE}, or install an older release of the plugin"
            )
        for other, earlier in self._loaded.items():
            if name == other or loaded.plugin is earlier.plugin:
                raise PluginError(
                    f"{other!r} is already loaded from {earlier.distribution or 'Python'}"
                )
        file = getattr(loaded.plugin, "__file__", None)
        if file and Path(file).with_name("pack.toml").is_file():
            loaded = loaded._replace(plugin=_DataPack(Path(file).parent, loaded.plugin))
        try:
            trial = _manager({name: loaded})
        except (pluggy.PluginValidationError, ValueError) as error:
            raise PluginError(str(error)) from error
        # pluggy ignores a function without the decorator.
        if not trial.get_hookcallers(loaded.plugin):
            raise PluginError("The plugin has no function marked @hookimpl, and no pack.toml")
        self._loaded[name] = loaded

    def _offers(self, hook: str) -> Iterator[tuple[str, str, Any]]:
        """Yield each item with its plugin's name and its own, in pluggy's call order."""
        implementations = getattr(_manager(self._loaded).hook, hook).get_hookimpls()
        wrappers = {
            each.plugin_name for each in implementations if each.wrapper or each.hookwrapper
        }
        for name in dict.fromkeys(each.plugin_name for each in reversed(implementations)):
            try:
                if name in wrappers:
                    raise PluginError("Hook wrappers are not supported. Return a list instead")
                # Each plugin is called alone, so that its failure loses only its own items.
                lists = getattr(_manager({name: self._loaded[name]}).hook, hook)()
                offers = [(name, item.name, item) for items in lists for item in items]
            except (Exception, SystemExit) as error:
                self._warn(f"The plugin {name!r} failed in {hook}", error)
            else:
                yield from offers

    def _warn(self, what: str, cause: object) -> None:
        if isinstance(cause, BaseException) and not isinstance(cause, PluginError):
            cause = f"{type(cause).__name__}: {cause}"
        if (warning := f"{what}. {str(cause).rstrip('.')}.") not in self.warnings:
            self.warnings.append(warning)


def _manager(plugins: Mapping[str, _Loaded]) -> pluggy.PluginManager:
    manager = pluggy.PluginManager("rackprint")
    manager.add_hookspecs(_hookspecs)
    for name in reversed(list(plugins)):  # pluggy calls the last one first
        manager.register(plugins[name].plugin, name)
    manager.check_pending()
    return manager


class _DataPack:
    """The plugin for a package that holds a factor pack, with any other hooks that it has."""

    def __init__(self, folder: Path, package: object) -> None:
        others = (name for name in dir(package) if name != "rackprint_factor_packs")
        vars(self).update({name: getattr(package, name) for name in others if name[0] != "_"})
        self.folder = folder

    @hookimpl
    def rackprint_factor_packs(self) -> list[object]:
        from rackprint._factors.pack import FactorPack

        return [FactorPack.open(self.folder)]


def _is_own(distribution: str) -> bool:
    return re.sub(r"[-_.]+", "-", distribution).lower() in OWN_DISTRIBUTIONS


@functools.cache
def _entry_points() -> list[tuple[metadata.EntryPoint, str, str]]:
    """List the plugins with their distribution and version: Rackprint's own, then by name."""
    found = []
    for entry in metadata.entry_points(group="rackprint"):
        headers: Any = entry.dist.metadata if entry.dist else {"Name": "unknown", "Version": ""}
        found.append((entry, headers["Name"], headers["Version"]))
    return sorted(found, key=lambda each: (not _is_own(each[1]), each[1]))


@functools.cache
def shared(kind: type[R]) -> R:
    """Return the installed plugins, found once. Nothing can be added to them."""
    return kind.installed()


def not_installed(kind: str, name: str, installed: Iterable[str]) -> PluginError:
    """Return the error for a missing method, pack or format, with what to install."""
    names = list(installed)
    listing = f"Installed: {', '.join(names) or 'none'}."
    if name in DISTRIBUTIONS:
        folder = DISTRIBUTIONS[name].removeprefix("rackprint-").replace("-", "_")
        remedy = (
            f"Install {DISTRIBUTIONS[name]} (plugins/{folder} in Rackprint's repository) with "
            "the factor packs that it names, or everything with `pip install .` there."
        )
    else:
        remedy = suggest(name, [*names, *DISTRIBUTIONS], "Install the plugin that provides it.")
    return PluginError(f"The {kind} {name!r} is not installed. {remedy} {listing}")
