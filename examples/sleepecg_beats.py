"""SleepECG's beat detector as an entry: `python sleepecg_beats.py INPUT OUTPUT`."""

import csv
import sys
from pathlib import Path

import wfdb
from sleepecg.heartbeats import detect_heartbeats

folder, output = map(Path, sys.argv[1:])

with output.open("w", newline="") as file:
    table = csv.writer(file)
    table.writerow(["record", "sample"])
    for name in (folder / "RECORDS").read_text().split():
        record = wfdb.rdrecord(str(folder / name), channels=[0])
        table.writerows([name, sample] for sample in detect_heartbeats(record.p_signal[:, 0], record.fs))
