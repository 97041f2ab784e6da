"""What the server asks of a run's process, and where that process answers."""

from pathlib import Path
from typing import NamedTuple

INLINE_STUDY = "study.json"


class Job(NamedTuple):
    """One request. `files` are relative to `upload`, in the order that they were sent."""

    folder: Path
    task: str
    files: list[str]
    fields: dict[str, str]

    @property
    def upload(self) -> Path:
        return self.folder / "upload"

    @property
    def output(self) -> Path:
        return self.folder / "output"

    @property
    def answer(self) -> Path:
        return self.output / "answer"

    @property
    def warnings(self) -> Path:
        """The codes of an assessment's warnings, as the value of a header."""
        return self.output / "warnings.txt"

    @property
    def problems(self) -> Path:
        return self.output / "problems.json"
