"""The script that remeasures docs/benchmarks.md, on a copy of the pages."""

import os
import re
import shutil
import subprocess
import sys

from manual import ROOT


def test_a_stale_figure_is_reported_and_then_rewritten_and_nothing_else_is(work):
    shutil.copytree(ROOT / "benches/remeasure", work.folder / "benches/remeasure")
    (work.folder / "docs").mkdir()
    page, readme = (shutil.copyfile(ROOT / name, work.folder / name) for name in ["docs/benchmarks.md", "README.md"])

    def remeasure(*flags):
        arguments = [work.binary, os.environ["ECGFLOW_DATA"], "--only", "qrs", "conversion", *flags]
        command = [sys.executable, "benches/remeasure", *arguments]
        return subprocess.run(command, cwd=work.folder, capture_output=True, text=True, check=False)

    assert remeasure("--write").returncode == 0
    right = page.read_text(), readme.read_text()
    page.write_text(re.sub(r"[\d.]+ times the bytes", "7.77 times the bytes", right[0].replace("34,894", "12,345")))
    readme.write_text(re.sub(r"(QRS detection, F1 .*?)[\d.]+%", r"\g<1>11.11%", right[1]))

    checked = remeasure()
    assert checked.returncode == 1 and "3 differ" in checked.stdout, checked.stdout + checked.stderr
    assert all(stale in checked.stdout for stale in ["7.77", "12,345", "11.11%"]) and "7.77" in page.read_text()
    assert remeasure("--write").returncode == 0
    assert (page.read_text(), readme.read_text()) == right

    page.write_text(right[0].replace("| reference beats |", "| beats |"))
    assert "0 places" in remeasure().stderr
