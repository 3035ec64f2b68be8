"""wfdb-python's XQRS as an entry that writes annotation files: `python xqrs_beats.py INPUT OUTPUT`."""

import sys
from pathlib import Path

import wfdb
import wfdb.processing

folder, output = map(Path, sys.argv[1:])

output.mkdir()
for name in (folder / "RECORDS").read_text().split():
    record = wfdb.rdrecord(str(folder / name), channels=[0])
    samples = wfdb.processing.xqrs_detect(record.p_signal[:, 0], record.fs, verbose=False)
    if len(samples) > 0:
        wfdb.wrann(name, "xqrs", samples, symbol=["N"] * len(samples), write_dir=str(output))
