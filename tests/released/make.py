"""Keeps what a release's users may have stored, for the tests in tests/it/released.

    python tests/released/make.py ECGFLOW CHECKOUT tests/released/COMMIT

ECGFLOW is the release's program, and CHECKOUT its source. All records are simulated.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

COHORT = """source.simulate = { records = 4, formats = ["wfdb", "edf"], fs = 100, duration_s = 10,
  infarction = 0.5, leads = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"] }
stage = [{ id = "annotations", kind = "write-annotations" }]
"""
# A user's own file, with a sweep, a gate, an export, and stages that are skipped.
NIGHTLY = """version = 1
stage = [
  { id = "beats", kind = "detect-beats" },
  { id = "export", kind = "export-beats", inputs = { beats = "beats" } },
  { id = "match", kind = "match-beats", inputs = { beats = "beats" }, sweep = { window_ms = [150, 20] } },
  { id = "score", kind = "evaluate-beats", inputs = { scores = "match" } },
  { id = "too-fast", kind = "butterworth", high_hz = 400 },
  { id = "after-it", kind = "detect-beats", inputs = { signal = "too-fast" } },
]
gate = [{ stage = "score_150", metric = "f1", min = 0.9 }]
"""
TRAIN = """stage = [
  { id = "beats", kind = "detect-beats" },
  { id = "features", kind = "features", inputs = { beats = "beats" } },
  { id = "vectors", kind = "beat-vector", inputs = { features = "features" }, leads = ["II", "V2"] },
  { id = "labels", kind = "labels" },
  { id = "split", kind = "split", inputs = { labels = "labels" }, by = "all-train" },
  { id = "examples", kind = "examples", inputs = { splits = "split", labels = "labels" } },
  { id = "train", kind = "train", inputs = { examples = "examples", vectors = "vectors" }, method = "METHOD" },
]
source.simulate = { records = 16, fs = 100, duration_s = 10, infarction = 0.5, leads = ["II", "V2"] }
"""
METHODS = ["walls", "trees", "logistic", "svm", "cclvq3", "cnn"]
APPLY = """stage = [
  { id = "beats", kind = "detect-beats" },
  { id = "features", kind = "features", inputs = { beats = "beats" } },
  { id = "vectors", kind = "beat-vector", inputs = { features = "features" }, leads = ["II", "V2"] },
  { id = "infarction", kind = "infarction", inputs = { features = "features" }, model = "../models/walls.json" },
"""
CLASSIFY = (
    '  { id = "METHOD", kind = "classify", inputs = { vectors = "vectors" }, model = "../models/METHOD.json" },\n'
)
# Each run folder with its pipeline.
RUNS = {"converted": "convert", "nightly": "nightly", "decided": "apply"}


def call(program: Path, folder: Path, *arguments: str) -> str:
    return subprocess.run([program, *arguments], cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def simulate_and_train(program: Path, kept: Path) -> None:
    (kept / "models").mkdir()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        (scratch / "job.toml").write_text(COHORT)
        call(program, scratch, "run", "job.toml", "--quiet")
        shutil.copytree(scratch / "out/simulated", kept / "input")
        for method in METHODS:
            (scratch / "job.toml").write_text(TRAIN.replace("METHOD", method))
            call(program, scratch, "run", "job.toml", "--quiet")
            shutil.copy(scratch / "out/files/train/model.json", kept / f"models/{method}.json")


def keys_of(schema: dict[str, Any], prefix: str) -> Iterator[str]:
    """Each key, and for one that takes certain words, each of those."""
    for key, inner in schema.get("properties", {}).items():
        if key not in ("id", "kind", "enabled", "sweep", "stage"):
            yield " ".join([prefix + key, *inner.get("enum", inner.get("items", {}).get("enum", []))])
            yield from keys_of(inner.get("items", inner), f"{prefix}{key}.")


def list_keys(checkout: Path) -> Iterator[str]:
    schema = json.loads((checkout / "schemas/pipeline.schema.json").read_text())
    yield from (f"- {key}" for key in keys_of(schema, ""))
    for stage in schema["properties"]["stage"]["items"]["oneOf"]:
        if isinstance(kind := stage["properties"].get("kind"), dict):
            yield from (f"{kind['const']} {key}" for key in keys_of(stage, ""))


def list_columns(checkout: Path) -> Iterator[str]:
    for file in sorted(checkout.glob("schemas/tables/*.json")):
        table = json.loads(file.read_text())
        yield " ".join([table["table"], *(f"{column['name']}:{column['type']}" for column in table["columns"])])


def list_flags(program: Path, folder: Path) -> Iterator[str]:
    commands = call(program, folder, "--help").split("Commands:")[1].split("\n\n")[0]
    for command in re.findall(r"^  (?!help)(\w+)", commands, re.MULTILINE):
        lines = re.findall(r"^ +((?:-\w, )?--[\w-]+)", call(program, folder, command, "--help"), re.MULTILINE)
        yield " ".join([command, *(line.replace(",", "") for line in lines)])


def main() -> None:
    program, checkout, kept = (Path(argument).resolve() for argument in sys.argv[1:])
    shutil.copytree(checkout / "pipelines", kept / "pipelines")
    simulate_and_train(program, kept)
    (kept / "pipelines/nightly.toml").write_text(NIGHTLY)
    classifiers = "".join(CLASSIFY.replace("METHOD", method) for method in METHODS)
    (kept / "pipelines/apply.toml").write_text(f"{APPLY}{classifiers}]\n")
    for run, pipeline in RUNS.items():
        call(program, kept, "run", f"pipelines/{pipeline}.toml", "--input", "input", "--out", f"runs/{run}", "--quiet")

    lists = {"keys": list_keys(checkout), "columns": list_columns(checkout), "flags": list_flags(program, kept)}
    for name, lines in lists.items():
        (kept / f"{name}.txt").write_text("".join(f"{line}\n" for line in lines))


if __name__ == "__main__":
    main()
