"""The report as headless Chromium lays it out."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest
from conftest import HOSTILE

# The report allows no script, so it is measured from a page that frames it.
PROBE = """<iframe src="out/report.html" width="WIDTH" height="800" onload="
  const page = this.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  all('details').forEach(details => details.open = true);
  document.body.textContent = JSON.stringify({
    text: page.body.innerText,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    foreign: all('script, img, iframe, object, [onerror]').length,
    loaded: this.contentWindow.performance.getEntriesByType('resource').length,
    plots: all('figure > svg').map(plot => plot.getBoundingClientRect().width),
    papers: all('.paper > svg').map(paper => paper.getBoundingClientRect().width),
    lines: all('figure svg svg path').filter(line => line.getBBox().width > 50).length,
    dead: all('nav a').filter(link => !page.querySelector(link.hash)).length,
  })"></iframe>"""
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--allow-file-access-from-files",
    "--dump-dom",
]


def measure(work, width):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert browser, "no Chromium on the PATH"
    probe = work.folder / "probe.html"
    probe.write_text(PROBE.replace("WIDTH", str(width)))
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    command = [browser, *FLAGS, *as_root, f"--user-data-dir={work.folder}/browser", probe.as_uri()]
    dom = subprocess.run(command, check=True, capture_output=True, text=True, timeout=120).stdout
    page = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert (page["overflow"], page["foreign"], page["loaded"], page["dead"]) == (0, 0, 0, 0)
    assert all(200 < plot <= width for plot in page["plots"])
    assert all(paper == pytest.approx(260 / 25.4 * 96, abs=0.1) for paper in page["papers"])
    return page


@pytest.mark.parametrize("width", [400, 1200])
def test_the_demo_shows_its_scores_and_plots_at_any_width(work, width):
    work.call("run", "demo", "--set", "source.simulate.records=3")
    page = measure(work, width)
    assert page["lines"] > 10 and "NaN" not in page["text"]
    assert all(title in page["text"] for title in ("95% interval", "Confusion", "ST trends", "Median beats"))


def test_a_hostile_name_stays_text(work):
    work.simulate("in", "records = 2, duration_s = 10")
    (work.folder / "in/sim001.hea").rename(work.folder / f"in/{HOSTILE}.hea")
    (work.folder / "in/<script>alert(1).hea").write_text("<script>alert(1)</script>")
    work.call("run", "resting", "--input", "in", code=3)
    text = measure(work, 1200)["text"]
    assert HOSTILE in text and "<script>alert(1)" in text
