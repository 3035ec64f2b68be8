"""Small stand-ins for the files that the manual's reader is supposed to have, and for PhysioNet."""

import contextlib
import functools
import hashlib
import http.server
import os
import re
import shutil
import threading
from pathlib import Path

import numpy as np
import polars as pl
import wfdb
from manual import ROOT

# The files of ECGFLOW_DATA that stand for each of its folders.
SAMPLES = {
    "adfecgdb": ["r01*"],
    "aftdb": ["[nst]0[1-3].*"],
    "chapman": ["*.csv", "JS000[0-4]*"],
    "cinc2017": ["REFERENCE.csv", "A000*"],
    "cpsc2021": ["data_101_6.*", "data_35_10.*"],
    "cudb": ["cu0[12].*"],
    "edb-excerpts": ["sele0104.*", "sele0107.*"],
    "edb-first-hours": ["e0103.*"],
    "fetal-set-a": ["a01.*"],
    "ludb": ["[13].*"],
    "mitdb": ["101.*", "208.*"],
    "nstdb": ["118e06.*"],
    "nstdb-noise": ["ma.*"],
    # The model of the electrodes needs over a hundred records.
    "ptb-xl": ["*.csv", "records100/00000/00[12]?[0-6]_lr.*"],
    "ptbdb": ["*/*[05]lre.*", "*/*[05]_re.*"],
    "ptbdb-full": ["patient105/*"],
    "qtdb": ["sel100.*"],
    "svdb": ["80?.*"],
    "twadb": ["*"],
    "vfdb": ["418.*"],
}
# The folders that `fetch` fills, and the samples that each is made of.
DATABASES = {name: [name] for name in SAMPLES} | {
    "challenge-2013": ["fetal-set-a"],
    "edb": ["edb-first-hours"],
    "nstdb": ["nstdb", "nstdb-noise"],
}
PROJECTS = {"mitdb": "1.0.0", "edb": "1.0.0", "nstdb": "1.0.0", "ptb-xl": "1.0.3"}
OWN_FILES = [
    "recordings",
    "labels.csv",
    "patients.csv",
    "beats.csv",
    "scores.csv",
    "scores.parquet",
    "ecgs.npy",
    "mitdb.zip",
]


def copy_sample(name, into):
    source = Path(os.environ["ECGFLOW_DATA"]) / name
    for pattern in SAMPLES[name]:
        for file in source.glob(pattern):
            target = into / file.relative_to(source)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)


def make_databases(folder):
    for name in SAMPLES:
        copy_sample(name, folder / "data" / name)
    for database, samples in DATABASES.items():
        for name in samples:
            copy_sample(name, folder / database)
    shutil.copytree(folder / "mitdb", folder / "packed/mitdb-1.0.0")
    shutil.make_archive(folder / "mitdb", "zip", folder / "packed")


def make_own_files(work):
    folder = work.folder
    work.simulate("recordings", "records = 12, fs = 1000, duration_s = 65, infarction = 0.5")
    labels = (folder / "recordings/labels.csv").read_text()
    (folder / "labels.csv").write_text(labels.replace("record,class", "record,diagnosis").replace("infarction", "MI"))
    (folder / "patients.csv").write_text("record,age,sex\nsim001,61,female\nsim002,74,male\n")
    np.save(folder / "ecgs.npy", 1000 * wfdb.rdrecord(folder / "recordings/sim001").p_signal[None, :10_000:2])

    beats = wfdb.rdann(str(folder / "mitdb/101"), "atr").sample
    pl.DataFrame({"record": "101", "sample": beats}).write_csv(folder / "beats.csv")
    names = [header.stem for header in sorted(folder.glob("ptb-xl/*/*/*.hea"))]
    scores = pl.DataFrame({"record": names, "score": np.linspace(0, 1, len(names))})
    scores.write_csv(folder / "scores.csv")
    scores.write_parquet(folder / "scores.parquet")


def provide(text, stock, folder):
    """Puts into the folder what the text names and no earlier command has made."""
    sources = {name: stock / name for name in [*DATABASES, *OWN_FILES]} | {"examples": ROOT / "examples"}
    for name in set(re.findall(r"[\w.-]+", text)) & sources.keys():
        if not (folder / name).exists():
            (shutil.copytree if sources[name].is_dir() else shutil.copyfile)(sources[name], folder / name)


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextlib.contextmanager
def physionet(stock):
    """The address of a local server with PhysioNet's layout."""
    for name, version in PROJECTS.items():
        project = shutil.copytree(stock / name, stock / "physionet" / name / version)
        files = sorted(file for file in project.rglob("*") if file.is_file())
        sums = [f"{hashlib.sha256(file.read_bytes()).hexdigest()} {file.relative_to(project)}\n" for file in files]
        (project / "SHA256SUMS.txt").write_text("".join(sums))

    handler = functools.partial(QuietHandler, directory=stock / "physionet")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
