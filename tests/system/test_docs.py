"""The examples in the README and the manual."""

import itertools
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "models/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.fixture
def recordings(work):
    work.simulate("recordings", "records = 12, fs = 1000, duration_s = 65, infarction = 0.5")
    labels = work.folder / "recordings/labels.csv"
    text = labels.read_text().replace("record,class", "record,diagnosis").replace("infarction", "MI")
    (work.folder / "labels.csv").write_text(text)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_every_command_runs_or_is_checked_where_it_needs_a_database_or_a_cluster(work, recordings, page):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        words = shlex.split(re.sub(r"^cargo run( --release)? --", "ecgflow", line), comments=True)
        if words[:1] != ["ecgflow"]:
            continue
        words = words[1 : words.index(">") if ">" in words else None]
        source = words[words.index("--input") + 1] if "--input" in words else "recordings"
        if words[0] != "fetch" and "slurm" not in words and source == "recordings" and "nstdb" not in line:
            work.call(*words)
            continue
        # The parser refuses a wrong flag before it comes to --help.
        work.call(*words, "--help")
        if words[0] == "run":
            sets = [value for flag, value in itertools.pairwise(words) if flag == "--set"]
            pipeline = str(ROOT / words[1]) if words[1].startswith("examples/") else words[1]
            work.call(
                "check", pipeline, *(f"--set={value}" for value in sets if "nstdb" not in value and "$" not in value)
            )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "toml")], ids=lambda page: page.name)
def test_every_pipeline_file_runs(work, page):
    for text in blocks(page, "toml"):
        shutil.rmtree(work.folder / "recordings", ignore_errors=True)
        (work.folder / "recordings").mkdir()
        work.simulate("recordings/ward-a", "records = 2, duration_s = 600, leads = ['II', 'V1']")
        (work.folder / "example.toml").write_text(text)
        work.call("run", "example.toml", *([] if "source" in text else ["--input", "recordings"]))


def test_every_link_leads_to_a_file_and_a_heading():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text())]
    assert len(links) > 30
    for page, link in links:
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), f"{page.name}: {link}"
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings], link


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completions_know_the_flags(work, shell):
    assert "executor" in work.call("completions", shell)
