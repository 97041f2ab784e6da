"""Rackprint's benchmark. It checks every answer, and prints a Markdown table."""

import argparse
import importlib
import os
import platform
import re
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from timing import RACKPRINT, Settings, output_of

USUAL = ("in_memory", "first_release", "command_line", "kernel")
SECTIONS = (*USUAL, "statements", "months", "start_up", "table_reading", "server")
HEADER = ("Work", "Measured", "Figure", "Target", "Result")
TABLE = re.compile(r"(?<=<!-- benchmark -->\n).*?(?=<!-- /benchmark -->)", re.DOTALL)


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}")
    add("--scale", type=float, default=1, help="multiply every size: 0.05 is quick")
    add("--rounds", type=int, default=2, help="more of them give steadier times")
    peers = Path.home() / ".cache" / "rackprint-peers"
    add("--peers", type=Path, default=peers, metavar="FOLDER", help="where to install the peers")
    add("--no-peers", action="store_const", const=None, dest="peers", help="install nothing")
    add("--update", type=Path, metavar="PAGE", help="replace the table in this page")
    given = parser.parse_args()
    if unknown := set(given.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()!r}")
    return given


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    versions = ", ".join(f"{n} {metadata.version(n)}" for n in ("polars", "numba", "numpy"))
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()}. Python {platform.python_version()}, {versions}."
    )


def report(given):
    """The text, a line at a time as it is measured."""
    yield from (machine(), "", f"| {' | '.join(HEADER)} |", "|---" * len(HEADER) + "|")
    for name in given.sections or USUAL:
        with tempfile.TemporaryDirectory() as scratch:
            settings = Settings(given.scale, given.rounds, Path(scratch), given.peers)
            for line in importlib.import_module(name).measure(settings):
                # The targets are for the full size.
                line = line if given.scale == 1 else line._replace(at_most=None, at_least=None)
                yield f"| {' | '.join(line.cells())} |"


def main():
    given, text = arguments(), ""
    if given.update and not TABLE.search(given.update.read_text("utf-8")):
        sys.exit(f"{given.update} has no <!-- benchmark --> table.")
    sys.stdout.reconfigure(encoding="utf-8", line_buffering=True)
    with tempfile.TemporaryDirectory() as bytecode:
        # pip compiles what it installs. Where that is switched off, each command would.
        if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
            os.environ["PYTHONPYCACHEPREFIX"] = bytecode
        output_of(*RACKPRINT, "demo")  # warms that and the kernels
        for line in report(given):
            print(line)
            text += f"{line}\n"
    if given.update:
        page = given.update.read_text("utf-8")
        given.update.write_text(TABLE.sub(lambda _: text, page), "utf-8")


if __name__ == "__main__":
    main()
