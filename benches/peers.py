"""Times ecgflow beside the Python tools on the same files, on one core each.

    python benches/peers.py ECGFLOW DATA [PIPELINE...]

ECGFLOW is the binary, and DATA holds `mitdb`, `ptb-xl`, `chapman`, `edb-excerpts` and `clinical-formats`. ecgflow's time
is that of the whole process, into a fresh folder. The peers' time leaves out their imports and a warm-up.
"""

import base64
import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

# Before NumPy starts its threads, which inherit this.
CORES = os.sched_getaffinity(0)
os.sched_setaffinity(0, {min(CORES)})

import neurokit2
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import wfdb
from sleepecg.heartbeats import detect_heartbeats

# The best of so many runs counts, or of those that fit into the time.
RUNS = 15
PATIENCE_S = 15.0
# NeuroKit2 is given pieces of this length, since it slows down on longer ones.
PIECE_S = 300
WAVE_RECORDS = 2
# NeuroKit2 takes over a second for a resting ECG, so it is timed on every so many, and its time multiplied.
RESTING_STRIDE = 20
# The exit code of a run in which some records failed.
SOME_FAILED = 3
RECORDS_IN_A_GROUP = 64
MUSE_COPIES = 1000
SCHEMA = pa.schema({"record": pa.string(), "lead": pa.string(), "gain": pa.float64(), "samples": pa.list_(pa.int32())})

Peer = Callable[[list[Path], Path], None]


def beats(records: list[Path], _: Path) -> None:
    for path in records:
        record = wfdb.rdrecord(str(path), channels=[0])
        detect_heartbeats(record.p_signal[:, 0], record.fs)


def convert(records: list[Path], out: Path) -> None:
    with pq.ParquetWriter(out / "signals.parquet", SCHEMA, compression="zstd") as writer:
        for first in range(0, len(records), RECORDS_IN_A_GROUP):
            group = [wfdb.rdrecord(str(path), physical=False) for path in records[first:][:RECORDS_IN_A_GROUP]]
            rows = [
                (record.record_name, lead, gain, np.ascontiguousarray(samples, dtype=np.int32))
                for record in group
                for lead, gain, samples in zip(record.sig_name, record.adc_gain, record.d_signal.T, strict=True)
            ]
            writer.write_table(pa.table([list(column) for column in zip(*rows, strict=True)], schema=SCHEMA))
    for path in (path for path in records if path.with_suffix(".atr").exists()):
        marks = wfdb.rdann(str(path), "atr")
        pq.write_table(pa.table({"sample": marks.sample, "symbol": marks.symbol}), out / f"{path.name}.parquet")


def convert_muse(files: list[Path], out: Path) -> None:
    """The least that a converter does: the rhythm strips alone, unchecked."""
    with pq.ParquetWriter(out / "signals.parquet", SCHEMA, compression="zstd") as writer:
        for first in range(0, len(files), RECORDS_IN_A_GROUP):
            rows = [
                (
                    file.stem,
                    lead.findtext("LeadID"),
                    1 / float(lead.findtext("LeadAmplitudeUnitsPerBit", "")),
                    np.frombuffer(base64.b64decode(lead.findtext("WaveFormData", "")), "<i2").astype(np.int32),
                )
                for file in files[first:][:RECORDS_IN_A_GROUP]
                for lead in ElementTree.parse(file).iterfind("Waveform[WaveformType='Rhythm']/LeadData")
            ]
            writer.write_table(pa.table([list(column) for column in zip(*rows, strict=True)], schema=SCHEMA))


def compare_muse(binary: str, data: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        originals = sorted((data / "clinical-formats/muse").glob("*.xml"))
        files = [Path(folder, f"{copy}.xml") for copy in range(MUSE_COPIES)]
        for copy, file in enumerate(files):
            shutil.copy(originals[copy % len(originals)], file)
        ecgflow = partial(run, binary, "convert", Path(folder), ["--jobs", "1"])
        theirs, ours = best_times(partial(convert_muse, files), ecgflow)
    cells = f"{ours:.3f} s | ElementTree + pyarrow | {theirs:.2f} s | {theirs / ours:.1f}"
    print(f"| `convert` | {MUSE_COPIES} copies of {len(originals)} MUSE files | {cells} |", flush=True)


def waves(records: list[Path], _: Path) -> None:
    for path in records:
        record = wfdb.rdrecord(str(path))
        piece = PIECE_S * record.fs
        for lead in record.p_signal.T:
            for start in range(0, len(lead) - piece // 2, piece):
                neurokit2.ecg_process(lead[start : start + piece], sampling_rate=record.fs)


def resting(records: list[Path], _: Path) -> None:
    for path in records:
        record = wfdb.rdrecord(str(path))
        for lead in record.p_signal.T:
            # It fails on a lead in which it finds too few beats. The time until then counts.
            with suppress(ValueError, IndexError, ZeroDivisionError):
                neurokit2.ecg_process(lead, sampling_rate=record.fs)


def best_times(*works: Callable[[Path], object]) -> list[float]:
    """The works take turns, so that a busy machine slows them alike."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(RUNS):
        for work, durations in zip(works, times, strict=True):
            if sum(durations) < PATIENCE_S:
                with tempfile.TemporaryDirectory() as out:
                    started = time.perf_counter()
                    work(Path(out))
                    durations.append(time.perf_counter() - started)
    return [min(durations) for durations in times]


def run(binary: str, pipeline: str, folder: Path, options: list[str], out: Path, copies: int = 1) -> None:
    command = [binary, "run", pipeline, "--input", str(folder), "--quiet", *options, "--out"]
    runs = [subprocess.Popen([*command, str(out / str(copy))], stdout=subprocess.DEVNULL) for copy in range(copies)]
    if not {process.wait() for process in runs} <= {0, SOME_FAILED}:
        sys.exit(f"`{pipeline}` failed on {folder}")


@dataclass
class Race:
    pipeline: str
    data: str
    peer: Peer
    peer_name: str
    settings: tuple[str, ...] = ()
    # Both take only so many records.
    count: int | None = None
    # The peer takes every so many.
    stride: int = 1
    # Both take only the records whose first lead this is.
    first_lead: str | None = None


SLEEPECG = "wfdb-python + sleepecg, one lead"
RACES = [
    Race("resting", "chapman", resting, "NeuroKit2 `ecg_process`, twelve leads", stride=RESTING_STRIDE),
    Race("beats", "mitdb", beats, SLEEPECG, ("beats.leads=MLII", "beats.classes=false"), first_lead="MLII"),
    Race("beats", "mitdb", beats, SLEEPECG),
    Race("convert", "ptb-xl", convert, "wfdb-python + pyarrow"),
    Race("convert", "mitdb", convert, "wfdb-python + pyarrow"),
    Race("waves", "edb-excerpts", waves, "NeuroKit2 `ecg_process`", count=WAVE_RECORDS),
]


def compare(binary: str, data: Path, race: Race) -> None:
    records = [path.with_suffix("") for path in sorted((data / race.data).rglob("*.hea"))][: race.count]
    if race.first_lead:
        records = [path for path in records if wfdb.rdheader(str(path)).sig_name[0] == race.first_lead]
    only = ["source.records=" + ",".join(path.name for path in records)] if race.count or race.first_lead else []
    options = [word for setting in [*race.settings, *only] for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as out:
        race.peer(records[:1], Path(out))

    sample = records[:: race.stride]
    ecgflow = partial(run, binary, race.pipeline, data / race.data, ["--jobs", "1", *options])
    theirs, ours = best_times(partial(race.peer, sample), ecgflow)
    theirs *= len(records) / len(sample)
    name = ", ".join(f"`{word}`" for word in [race.pipeline, *race.settings])
    cells = f"{ours:.3f} s | {race.peer_name} | {theirs:.2f} s | {theirs / ours:.1f}"
    print(f"| {name} | {len(records)} of {race.data} | {cells} |", flush=True)


def compare_threads(binary: str, data: Path, pipeline: str, name: str) -> None:
    """Two cores of a virtual machine may share one real core; two separate runs at once show what they can give."""
    single, double = (partial(run, binary, pipeline, data / name, ["--jobs", jobs]) for jobs in "12")
    one, two, both = best_times(single, double, partial(single, copies=2))
    cells = f"{one:.3f} s | {two:.3f} s | {one / two:.2f} | {2 * one / both:.2f}"
    print(f"| `{pipeline}` | {name} | {cells} |", flush=True)


def main(binary: str, data: Path, pipelines: list[str]) -> None:
    warnings.simplefilter("ignore")
    print("| pipeline | records | ecgflow | peer | its time | ratio |\n| --- | --- | --- | --- | --- | --- |")
    for race in RACES:
        if race.pipeline in pipelines:
            compare(binary, data, race)
    if "convert" in pipelines:
        compare_muse(binary, data)

    os.sched_setaffinity(0, CORES)
    print("\n| pipeline | data | one thread | two | ratio | two runs at once |\n" + "| --- " * 6 + "|")
    for pipeline, name in [("resting", "chapman"), ("beats", "mitdb")]:
        if pipeline in pipelines:
            compare_threads(binary, data, pipeline, name)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1], Path(sys.argv[2]), sys.argv[3:] or [race.pipeline for race in RACES])
