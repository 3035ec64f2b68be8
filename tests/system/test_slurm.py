"""Runs on the real two-node cluster that cluster.sh starts."""

import json
import os
import re
import subprocess
import time

import pytest
from conftest import HOSTILE

RUN = ["run", "mit-bih", "--input", HOSTILE, "--set", "*.start_s=0", "--set", f"score.note={HOSTILE}"]
SLURM = ["--executor", "slurm", "--shards", "4"]


def slurm(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@pytest.fixture(autouse=True)
def cohort(work):
    assert "SLURM_CONF" in os.environ, "source tests/system/cluster.sh first"
    work.simulate(HOSTILE, "records = 9, duration_s = 600")
    (work.folder / HOSTILE / "sim001.hea").rename(work.folder / HOSTILE / f"{HOSTILE}.hea")
    work.call(*RUN, "--out", "local")


def submitted(process):
    """The ids of the array and of the last job."""
    for line in process.stdout:
        if found := re.search(r"as (\d+) and (\d+);", line):
            return found.groups()
    pytest.fail("nothing was submitted")


def test_two_nodes_give_the_tables_of_a_local_run(work):
    process = work.start(*RUN, *SLURM, "--out", f"out %j {HOSTILE}", "--sbatch=--time=7", "--sbatch-final=--time=9")
    array, last = submitted(process)
    output = process.stdout.read()
    assert process.wait() == 0 and "sensitivity" in output and "done=5 total=5" in output, output
    assert work.tables(f"out %j {HOSTILE}") == work.tables("local")
    jobs = [slurm("scontrol", "show", "job", job) for job in (array, last)]
    assert set(re.findall(r" NodeList=(\w+)", jobs[0])) == {"node1", "node2"}
    assert "TimeLimit=00:07:00" in jobs[0] and "TimeLimit=00:09:00" in jobs[1]
    assert not list(work.folder.rglob("pwned"))


def test_entries_and_programs_run_on_the_nodes(work):
    (work.folder / "mine.csv").write_text("record,time_s\nsim002,1.5\n")
    script = 'echo record,time_s > "$1"; sed s/$/,2/ "$0/RECORDS" >> "$1"'
    stage = f"[[stage]]\nid = 'program'\nkind = 'command'\nrun = ['sh', '-c', '{script}']"
    (work.folder / "mine.toml").write_text(f"extends = 'mit-bih'\n{stage}")
    run = ["run", "mine.toml", *RUN[2:], "--entry", "file=mine.csv"]
    work.call(*run, "--out", "local")
    assert "== ranking ==" in work.call(*run, *SLURM, "--out", "cluster")
    assert work.tables("cluster") == work.tables("local")
    assert json.loads((work.folder / "cluster/run.json").read_text())["counts"]["computed"] == 0


def test_a_cancelled_task_gives_no_metrics_and_the_rerun_does_only_that_task(work):
    # A file that is under two seconds old may still be changing, so its shard would be submitted again.
    time.sleep(2)
    process = work.start(*RUN, *SLURM, "--sbatch=--hold")
    array, last = submitted(process)
    slurm("scancel", f"{array}_3")
    subprocess.run(["scontrol", "release", f"{last},{array}_1,{array}_2,{array}_4"], check=True)
    output = process.stdout.read()
    assert process.wait() == 1 and "shards 3 of 4 did not finish, so no metrics" in output, output
    assert not any((work.folder / "out" / file).exists() for file in ("metrics.csv", "metrics", "run.json"))

    assert "submitted 1 of 4 shards" in work.call(*RUN, *SLURM)
    assert json.loads((work.folder / "out/run.json").read_text())["counts"]["computed"] == 0
    assert work.tables("out") == work.tables("local")


def test_a_limit_and_a_dependency_hold_for_the_array_and_leave_the_last_job_waiting_for_it(work):
    first = slurm("sbatch", "--parsable", "--hold", "--output=/dev/null", "--wrap=true").strip()
    process = work.start(*RUN, *SLURM, "--max-running", "1", f"--sbatch=--dependency=afterok:{first}")
    array, last = submitted(process)
    assert "ArrayTaskThrottle=1" in slurm("scontrol", "show", "job", array)
    assert f"Dependency=afterok:{array}" in slurm("scontrol", "show", "job", last)
    assert "still in the queue" in work.call(*RUN, *SLURM, code=1)
    slurm("scontrol", "release", first)
    output = process.stdout.read()
    assert process.wait() == 0, output
    assert work.tables("out") == work.tables("local")


def test_an_option_that_slurm_refuses_is_reported_and_leaves_no_job(work):
    assert "partition" in work.call(*RUN, *SLURM, "--sbatch-final=--partition=absent", "--sbatch=--hold", code=1)
    assert slurm("squeue", "--noheader", "--states=pending") == ""
