"""The examples in the README and the manual. Each page starts in an empty folder, and its commands run in order."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas
import polars
import pytest
import stand_ins
from conftest import Workspace
from manual import PAGES, ROOT, blocks, commands, named_files, synopses

# The only commands that are not run here, and why.
NOT_RUN = {
    r"cargo (install|build)|pip install|maturin ": "builds or installs for many minutes; .ci/run does so once",
    r"(\w+=\S+ )*cargo test|pytest |\.ci/run": "is the test suite itself",
    r"cargo (bench|fuzz|doc)|python benches/": "is a measurement or a build of many minutes",
    r"WFDB=\S+ bxb ": "needs the WFDB programs, which Debian does not have",
}
# What is added to a command that would train or simulate for long, however small its input.
SHORTER = {
    r"run train-(vf|af|beat-classes) ": "--set train.drawn_patients=10 --set train.folds=2",
    r"run (ptb|ptb-xl|examples/ptb-xl-subgroups.toml) ": "--set '*.trees=5' --set '*.epochs=1'",
    r"run train-waves ": "--set train.steps=20",
    r"run [a-z-]+-stress(?!.*--input)": "--set source.simulate.records=1",
}
# `python/tests` runs these pages' Python on the wheel.
WITH_THE_PACKAGE = ["README.md", "docs/python.md"]


def name(page):
    return str(page.relative_to(ROOT))


def is_run(command):
    return not any(re.match(pattern, command) for pattern in NOT_RUN)


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("stock"))
    stand_ins.make_databases(work.folder)
    stand_ins.make_own_files(work)
    (work.folder / "bin").mkdir()
    (work.folder / "bin/ecgflow").symlink_to(work.binary)
    return work.folder


@pytest.fixture(scope="module")
def mirror(stock):
    with stand_ins.physionet(stock) as address:
        yield address


@pytest.fixture
def shell(work, stock, mirror):
    """Runs a line in bash, as the reader would, except that nothing leaves this machine or the test's folder."""
    environment = {key: value for key, value in work.environment.items() if not key.lower().endswith("_proxy")}
    environment |= {
        "PATH": os.pathsep.join([str(stock / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]]),
        "HOME": str(work.folder),
        "DATA": str(stock / "data"),
        "SBATCH_PARTITION": "large",
        "JOB_COMPLETION_INDEX": "0",
        "GITHUB_STEP_SUMMARY": "summary.md",
    }
    (work.folder / "models").mkdir()

    def run(command):
        line = re.sub(r"^cargo run( --release)? --", "ecgflow", command)
        line = line.replace("/srv/ecg", ".").replace("/data/in", "recordings").replace("/data/out", "shards")
        line = re.sub(r" --(base-url|proxy)[ =]\S+", "", line)
        line = line.replace("ecgflow fetch", f"ecgflow fetch --base-url {mirror}")
        line += "".join(f" {flags}" for pattern, flags in SHORTER.items() if re.search(pattern, line))
        if not line.startswith(("ecgflow fetch", "cp ")):
            stand_ins.provide(line, stock, work.folder)
        assert "slurm" not in line or "SLURM_CONF" in environment, "source tests/system/cluster.sh first"

        bash = ["bash", "-o", "pipefail", "-c", line]
        done = subprocess.run(
            bash, cwd=work.folder, env=environment, capture_output=True, text=True, timeout=300, check=False
        )
        assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"

    return run


@pytest.mark.parametrize("page", [page for page in PAGES if any(map(is_run, commands(page)))], ids=name)
def test_every_command_runs(work, shell, page):
    for file, text in named_files(page).items():
        (work.folder / file).write_text(text)
        shutil.copytree(ROOT / "examples", work.folder / "examples", dirs_exist_ok=True)
    for command in filter(is_run, commands(page)):
        shell(command)


def test_every_reason_not_to_run_a_command_is_needed():
    every = [command for page in PAGES for command in commands(page)]
    assert len(every) > 100
    for pattern in NOT_RUN:
        assert any(re.match(pattern, command) for command in every), pattern


def test_the_tests_that_the_manual_names_exist():
    source = "".join(file.read_text() for folder in ["src", "tests/it"] for file in (ROOT / folder).rglob("*.rs"))
    names = set(re.findall(r"\b(?:fn|mod) (\w+)", source))
    every = "\n".join(command for page in PAGES for command in commands(page))
    filters = re.findall(r"cargo test --(?:lib|test it) (\w[\w:]*)", every)
    assert filters
    for part in "::".join(filters).split("::"):
        assert any(part in name for name in names), part


def test_every_synopsis_has_a_command_and_flags_that_exist(work):
    every = {synopsis for page in PAGES for synopsis in synopses(page)}
    assert every
    for synopsis in every:
        usage = work.call(synopsis.split()[1], "--help")
        assert set(re.findall(r"--[\w-]+", synopsis)) <= set(re.findall(r"--[\w-]+", usage)), synopsis


def test_every_other_block_of_python_runs(work, shell, monkeypatch):
    shell("ecgflow run beats --input mitdb")
    monkeypatch.chdir(work.folder)
    every = [block for page in PAGES if name(page) not in WITH_THE_PACKAGE for block in blocks(page, "python")]
    assert every
    for block in every:
        exec(block, {"polars": polars, "pandas": pandas, "duckdb": duckdb})  # noqa: S102


@pytest.mark.parametrize(
    "page", [page for page in PAGES if len(blocks(page, "toml")) > len(named_files(page))], ids=name
)
def test_every_pipeline_file_runs(work, page):
    for text in blocks(page, "toml"):
        if text in named_files(page).values():
            continue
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
