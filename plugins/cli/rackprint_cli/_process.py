"""Prepare the process so that signals and a failing standard output end a command cleanly."""

import contextlib
import importlib
import io
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

from rackprint._errors import OutputError


def stop_cleanly_on_signals() -> None:
    """Treat SIGTERM and SIGHUP like Ctrl-C, so that draft files are removed."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Windows has no SIGHUP, and under nohup it must stay ignored.
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, _hang_up)


def _hang_up(number: int, _frame: object) -> None:
    # A closing terminal can send the signal twice, and the second would interrupt the clean-up.
    signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def take_ctrl_c_from_polars() -> None:
    """Remove the handler that polars adds when it is imported, and keep Python's own.

    That handler ends a query by a panic, which polars sometimes prints. It also acts where
    Ctrl-C is ignored, as in a script's background job.
    """
    importlib.import_module("polars")
    handler = signal.getsignal(signal.SIGINT)
    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, handler)


@contextlib.contextmanager
def plain_interrupts() -> Iterator[None]:
    """Raise a Ctrl-C as itself where a library, such as orjson or numba, made an error of it."""
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        while isinstance(cause, Exception):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise


def prepare_streams() -> None:
    """Escape the characters that cannot be encoded, and make a failed print an OutputError."""
    out = sys.__stdout__
    # A terminal is left alone: it cannot be full, and Windows has its own class for one.
    if out and out is sys.stdout and not out.isatty():
        file = io.BufferedWriter(_StandardOutput(out.fileno(), "w", closefd=False))
        sys.stdout = io.TextIOWrapper(file, out.encoding, line_buffering=out.write_through)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


class _StandardOutput(io.FileIO):
    """The file under `sys.stdout`. Every print ends here, a plugin's and click's own included."""

    _failed = False

    def write(self, data: Any, /) -> int:
        if self._failed:  # or Python would report the failure again as it exits
            return len(data)
        try:
            return super().write(data)
        except OSError as error:
            self._failed = True
            if isinstance(error, BrokenPipeError):  # as after `| head`: click ends quietly
                raise
            raise OutputError(f"Standard output cannot be written: {error.strerror}.") from None
