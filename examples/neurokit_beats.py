"""NeuroKit2's beat detector as an entry: `python neurokit_beats.py INPUT OUTPUT`."""

import csv
import sys
from pathlib import Path

import neurokit2
import wfdb

folder, output = map(Path, sys.argv[1:])

with output.open("w", newline="") as file:
    table = csv.writer(file)
    table.writerow(["record", "sample"])
    for name in (folder / "RECORDS").read_text().split():
        record = wfdb.rdrecord(str(folder / name), channels=[0])
        cleaned = neurokit2.ecg_clean(record.p_signal[:, 0], sampling_rate=record.fs)
        _, found = neurokit2.ecg_peaks(cleaned, sampling_rate=record.fs)
        table.writerows([name, sample] for sample in found["ECG_R_Peaks"])
