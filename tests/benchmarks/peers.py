"""Install what Rackprint is compared with: Cloud Carbon Footprint, and its own release 0.1.0."""

import json
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
from timing import output_of

CCF_PACKAGE = "@cloud-carbon-footprint/core"
SCRIPTS = Path(__file__).with_name("peer_scripts")
REPOSITORY = Path(__file__).resolve().parents[2]
FIRST_RELEASE = "eff1f1a"


class NotAvailableError(Exception):
    """A peer cannot be installed here."""


def cloud_carbon_footprint(settings, fleet):
    """Return its version, and the rows that it does in a second."""
    options = ("--ignore-scripts", "--no-audit", "--no-fund", CCF_PACKAGE)
    folder = _installed(settings, "ccf", lambda to: [("npm", "install", "--prefix", to, *options)])
    fields = ("vcpu", "ram_gb", "storage_gb", "hours")
    table = np.vstack([np.column_stack([batch[f] for f in fields]) for batch in fleet.numbers()])
    table.tofile(file := settings.scratch / "usage.bin")
    node = ("node", "--expose-gc", "--max-old-space-size=8192")
    script, package = SCRIPTS / "cloud_carbon_footprint.js", folder / "node_modules" / CCF_PACKAGE
    answer = json.loads(output_of(*node, script, package, file, 2 * settings.rounds))

    # Its published formulas, with the script's constants.
    cpu, ram, storage = table[:, :3].T @ table[:, 3]
    kwh = np.array([cpu * 2.5 / 1000, ram * 0.0004, storage / 1000 * 1.2 / 1000]) * 1.4
    expected = [*(kwh * 0.00006), 1.5 * cpu / 64 / (5 * 8760)]
    np.testing.assert_allclose(answer["tonnes"], expected, rtol=1e-9)
    return answer["version"], fleet.rows / answer["seconds"]


def first_release(settings):
    """Return the command of release 0.1.0, with the libraries' versions of this environment."""
    same = [f"{name}=={metadata.version(name)}" for name in ("polars", "numba", "numpy")]

    def steps(to):
        return [
            ("git", "-C", REPOSITORY, "archive", "-o", to / "source.zip", FIRST_RELEASE),
            (sys.executable, "-m", "zipfile", "-e", to / "source.zip", to / "source"),
            (sys.executable, "-m", "venv", to),
            (to / "bin/pip", "install", to / "source", *same),
            (to / "bin/rackprint", "demo"),  # compiles its kernels
        ]

    folder = _installed(settings, "-".join(["rackprint-0.1.0", *same]).replace("==", ""), steps)
    return folder / "bin/python", "-m", "rackprint"


def _installed(settings, name, steps):
    """The peer's own folder, which is kept for later runs."""
    if settings.peers is None:
        raise NotAvailableError("left out")
    folder = settings.peers.absolute() / name
    if not (folder / "installed").exists():
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for command in steps(folder):
                output_of(*command)
        except (OSError, RuntimeError) as error:
            print(error, file=sys.stderr)
            raise NotAvailableError("it did not install") from error
        (folder / "installed").touch()
    return folder
