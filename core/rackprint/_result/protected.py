"""Check that an output replaces no input, and will not be read as one."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rackprint._default_plugins import default_hooks
from rackprint._study.study import Input


def check_outputs(paths: Sequence[Path], inputs: Iterable[Input]) -> None:
    if paths:
        default_hooks().check_outputs(paths=paths, inputs=inputs)
