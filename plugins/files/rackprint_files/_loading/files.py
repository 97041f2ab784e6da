"""List the files that a path, a folder or a glob names."""

import glob
import os
import re
from pathlib import Path

from rackprint import InputError, Problem
from rackprint.plugin import suggest

# Hidden, backup and lock files of editors, spreadsheets and file managers.
IGNORED_FILE = re.compile(
    r"^(?:\.|~\$|#.*#$|_SUCCESS$|_(?:common_)?metadata$|thumbs\.db$|desktop\.ini$)"
    r"|(?:~|\.tmp|\.bak|\.swp|:Zone\.Identifier)$",
    re.IGNORECASE,
)


def expand(written: str, folder: Path) -> list[Path]:
    """List a path, or the files that a glob matches, or else its folders. Folders stay whole."""
    pattern = os.path.expanduser(written)  # noqa: PTH111  Path's raises on a name like ~$a.xlsx.
    if os.path.exists(folder / pattern):  # noqa: PTH110  Path's raises on a name that is too long.
        return [folder / pattern]
    check_slashes(written)
    # With root_dir, brackets in the name of the study's own folder are not taken for a pattern.
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    matches = [folder / name for name in sorted(names) if not IGNORED_FILE.search(Path(name).name)]
    if found := [path for path in matches if path.is_file()]:
        return found
    # exports/* may match only a folder for each month. With **, such folders are all empty.
    if "**" not in pattern and (found := [path for path in matches if path.is_dir()]):
        return found
    wanted = folder / pattern
    beside = [path.name for path in wanted.parent.glob("*")]
    where = (
        "Check its folders and its name."
        if folder == Path()
        else f"Paths are relative to {folder}."
    )
    remedy = suggest(wanted.name, beside, where)
    raise InputError(Problem(f"No file matches {written!r}.", remedy))


def check_slashes(written: str) -> None:
    """Reject backslashes, including those that TOML has turned into control characters."""
    if re.search(r"[\x00-\x1f]", written) or ("\\" in written and os.sep == "/"):
        message = f"{written!r} is written with backslashes."
        raise InputError(Problem(message, 'Use slashes: "exports/vms.csv".'))
