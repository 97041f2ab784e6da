import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="It measures memory in a Unix way.")
def test_the_benchmark_checks_its_answers_and_fills_a_page(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Before\n<!-- benchmark -->\nold\n<!-- /benchmark -->\nAfter\n")
    tiny = ["--scale", "0.004", "--rounds", "1", "--no-peers", "--update", page]
    sections = ["kernel", "in_memory", "first_release", "command_line", "months", "table_reading"]
    command = [sys.executable, Path(__file__).with_name("run.py"), *sections, *tiny]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "| The kernel, on 40,000 rows" in done.stdout
    expected = f"Before\n<!-- benchmark -->\n{done.stdout}<!-- /benchmark -->\nAfter\n"
    assert page.read_text("utf-8") == expected
