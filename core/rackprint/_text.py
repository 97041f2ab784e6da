"""Format figures and users' text for display."""

import math
import re

# Controls move the cursor or start escape sequences, and direction marks reorder what follows.
# Surrogates stand for the bytes of a file's name that are not in the system's encoding.
UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# The parts whose saved name does not say what they hold.
PART_LABELS = {"technical": "cooling, losses, backup", "facility": "building and plant"}


def printable(text: object) -> str:
    """Escape control characters, except line breaks and tabs, so a terminal only shows the text."""
    return UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def format_figure(value: float | None, unit: str = "", digits: int = 3) -> str:
    """Round a value to `digits` significant digits, and write it with its unit.

    "kg CO2e" becomes grams or tonnes where that is shorter. None becomes "unknown".
    """
    if value is None:
        return "unknown"
    value = float(f"{value:.{digits}g}")
    if unit.startswith("kg CO2e") and "/" not in unit:
        if abs(value) >= 1000:
            value, unit = value / 1000, f"t{unit[2:]}"
        elif 0 < abs(value) < 1:
            value, unit = value * 1000, f"g{unit[2:]}"
    if value == 0:
        number = "0"
    elif 1e-3 <= abs(value) < 1e9:
        number = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value)) + 1e-12))}f}"
    else:
        number = (
            f"{value:.{digits - 1}e}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
        )
    return f"{number} {unit}".strip()


def part_label(part: str, *, method: str | None = None) -> str:
    """Return the words to show for a key of `Footprint.parts`, in a result of that method."""
    if (method, part) == ("jp-cfp", "facility"):  # It counts no building, and saved keys stay.
        part = "technical"
    return PART_LABELS.get(part, part)
