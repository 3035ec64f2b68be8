"""Pipelines, their folders, and the command that the wheel installs."""

import json
import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import ecgflow
import pandas as pd
import polars as pl
import pytest
from conftest import BINARY, COMMAND, assert_same_rows, call

FROM_START = {"*.start_s": 0}
posix_only = pytest.mark.skipif(os.name != "posix", reason="sends a signal")


@pytest.mark.parametrize("pipeline", ["demo", "resting", "mit-bih"])
def test_python_and_both_commands_give_the_same_tables(recordings, pipeline):
    settings = {
        "demo": {"source.simulate.duration_s": 30},
        "resting": {"source.path": recordings},
        "mit-bih": {"source.path": recordings, **FROM_START},
    }[pipeline]
    run = ecgflow.run(pipeline, out="python [1]", set=settings)
    assert run.table("beats").collect().height > 30
    assert run.report.is_file()

    for program in {BINARY, COMMAND}:
        shutil.rmtree("out", ignore_errors=True)
        call(program, "run", pipeline, *(f"--set={key}={value}" for key, value in settings.items()))
        other = ecgflow.open("out")
        assert other.tables == run.tables
        for name in run.tables:
            assert_same_rows(run.table(name), other.table(name))


def test_the_command_and_python_share_a_cache(recordings):
    call(COMMAND, "run", "beats", "--input", recordings)
    assert ecgflow.run("beats", recordings).summary["counts"]["cached"] == 4


def test_the_command_has_its_exit_codes_and_starts_without_numpy():
    assert call(COMMAND, "--version") == call(BINARY, "--version") == f"ecgflow {ecgflow.__version__}\n"
    call(sys.executable, "-m", "ecgflow", "run", "no-such-pipeline", code=2)
    call(sys.executable, "-c", "import sys, ecgflow.__main__; assert not {'numpy', 'polars'} & set(sys.modules)")


def test_every_public_name_has_a_docstring():
    assert all(getattr(ecgflow, name).__doc__ for name in [*ecgflow.__all__, "open"])
    assert (Path(ecgflow.__file__).parent / "py.typed").is_file()


def test_tables_are_lazy_and_found_in_the_folder(recordings):
    run = ecgflow.run("beats", recordings)
    (run.folder / "mine").mkdir()
    pl.DataFrame({"a": [1]}).write_parquet(run.folder / "mine/a.parquet")
    os.chdir("..")
    assert isinstance(run.table("beats"), pl.LazyFrame)
    assert run.table("mine").collect().rows() == [(1,)]
    assert run.table("failures").collect().columns == ["record", "stage", "message"]
    with pytest.raises(ValueError, match="did you mean `beats`"):
        run.table("beat")


def test_recordings_in_memory_are_an_input(recordings):
    files = [*recordings.glob("*.hea"), *recordings.glob("*.edf")]
    in_memory = ecgflow.run("resting", map(ecgflow.read, files), "memory")
    assert_same_rows(in_memory.table("ecgs"), ecgflow.run("resting", recordings).table("ecgs"))


def test_frames_are_scored_as_files_are(recordings):
    beats = ecgflow.run("beats", recordings, "beats").table("beats").select("record", "sample", "class")
    mine = beats.filter(pl.int_range(pl.len()) % 5 > 0).collect()
    mine.write_csv("mine.csv")
    in_pandas = pd.DataFrame(mine.to_dict(as_series=False))
    entries = {
        "file": Path("mine.csv"),
        "eager": mine.with_columns(pl.col("record").cast(pl.Categorical), extra=pl.lit([1, 2])),
        "lazy": mine.lazy(),
        "pandas": in_pandas,
        "indexed": in_pandas.astype({"sample": "Int64", "class": "category"}).set_index("record"),
    }
    metrics = ecgflow.run("mit-bih", recordings, set=FROM_START, entries=entries).table("metrics").collect()
    assert metrics.filter(stage="file", metric="sensitivity")["value"][0] == pytest.approx(0.8, abs=0.03)
    for name in entries:
        assert_same_rows(metrics.filter(stage=name).drop("stage"), metrics.filter(stage="file").drop("stage"))


def test_wrong_calls_raise_ordinary_exceptions(recordings):
    for arguments, error, message in [
        ({"pipeline": "beets"}, ValueError, "did you mean `beats`"),
        ({"pipeline": Path("mine.toml")}, FileNotFoundError, "mine.toml"),
        ({"input": "nowhere"}, FileNotFoundError, "nowhere"),
        ({"input": [recordings]}, TypeError, "one path"),
        ({"out": recordings}, ValueError, "not made by ecgflow"),
        ({"out": recordings / "sim001.hea/out"}, OSError, "sim001.hea"),
        ({"set": {"beats.speces": "rat"}}, ValueError, "`species`"),
        ({"set": {"seed": None}}, TypeError, "`seed`"),
        ({"jobs": 0}, ValueError, "`jobs`"),
        ({"entries": {"mine": [1]}}, TypeError, "polars or pandas"),
        ({"entries": {"mine": pl.DataFrame({"sample": [1]})}}, ValueError, "record"),
    ]:
        with pytest.raises(error, match=message):
            ecgflow.run(**{"pipeline": "mit-bih", "input": recordings, **arguments})
    with pytest.raises(FileNotFoundError):
        ecgflow.open("nowhere")
    with pytest.raises(ValueError, match="not the folder of a run"):
        ecgflow.open(recordings)


def test_a_failed_record_and_a_failed_gate_are_warnings(recordings):
    shutil.copytree(recordings, "damaged")
    Path("damaged/sim001.dat").write_bytes(b"short")
    with pytest.warns(ecgflow.EcgWarning) as caught:
        run = ecgflow.run("beats", "damaged", set={"source.expect_records": 5})
    assert (run.failed_records, len(run.failed_gates), len(caught)) == (1, 1, 2)
    assert "sim001" in str(caught[1].message)


def test_progress_is_told_in_the_calling_thread(recordings, capsys):
    told = []
    ecgflow.run("beats", recordings, progress=lambda *counts: told.append((*counts, threading.current_thread())))
    assert told[-1] == (4, 4, threading.current_thread())
    assert capsys.readouterr().err == ""
    ecgflow.run("waves", recordings, progress=True)
    assert "4/4 records" in capsys.readouterr().err


@pytest.fixture
def endless():
    """A pipeline whose program makes the file `started`, and then waits."""
    program = [sys.executable, "-c", "import time; open('started', 'w').close(); time.sleep(300)"]
    Path("endless.toml").write_text(
        f"[[stage]]\nid = 'a'\nkind = 'command'\ngives = 'beats'\nrun = {json.dumps(program)}"
    )
    return "endless.toml"


def interrupt_once_started(process_id):
    deadline = time.monotonic() + 120
    while not Path("started").exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    os.kill(process_id, signal.SIGINT)


@posix_only
def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_run(recordings, endless):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Thread(target=interrupt_once_started, args=[os.getpid()]).start()
        with pytest.raises(KeyboardInterrupt):
            ecgflow.run(endless, recordings)
    finally:
        signal.signal(signal.SIGINT, handler)
    with pytest.raises(ValueError, match="did not finish"):
        ecgflow.open("out")
    assert ecgflow.run("beats", recordings).summary["counts"]["ok"] == 4


@posix_only
def test_ctrl_c_stops_the_command(recordings, endless):
    process = subprocess.Popen([COMMAND, "run", endless, "--input", recordings], stderr=subprocess.PIPE, text=True)
    interrupt_once_started(process.pid)
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 1
    assert "stopped" in errors and "Traceback" not in errors


def run_examples(page, recordings):
    shutil.copytree(recordings, "recordings")
    page = (Path(__file__).parents[2] / page).read_text()
    Path("manual.py").write_text("".join(re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)))
    return runpy.run_path("manual.py")


@pytest.mark.filterwarnings("error::ecgflow.EcgWarning")
def test_the_example_of_the_readme_runs(recordings):
    names = run_examples("README.md", recordings)
    assert names["beats"].height > 5 and names["ecgs"].height == 4


@pytest.mark.filterwarnings("error::ecgflow.EcgWarning")
def test_the_examples_of_the_manual_run(recordings):
    names = run_examples("docs/python.md", recordings)
    assert names["ecgs"].height == 2
    assert "mine" in names["scores"].table("metrics").collect()["stage"]
