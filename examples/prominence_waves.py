"""The prominence delineator, on each lead and its NeuroKit2 beats: `python prominence_waves.py INPUT OUTPUT`."""

import csv
import sys
from itertools import zip_longest
from pathlib import Path

import neurokit2
import wfdb
from prominence_delineator import ProminenceDelineator

POINTS = {
    "p_on": "P_on",
    "p_peak": "P",
    "p_off": "P_off",
    "qrs_on": "R_on",
    "qrs_peak": "R",
    "qrs_off": "R_off",
    "t_on": "T_on",
    "t_peak": "T",
    "t_off": "T_off",
}

folder, output = map(Path, sys.argv[1:])

with output.open("w", newline="") as file:
    table = csv.writer(file)
    table.writerow(["record", "lead", *POINTS])
    for name in (folder / "RECORDS").read_text().split():
        record = wfdb.rdrecord(str(folder / name))
        delineator = ProminenceDelineator(sampling_frequency=record.fs)
        for lead, signal in zip(record.sig_name, record.p_signal.T, strict=True):
            cleaned = delineator.clean_ecg(signal)
            beats = neurokit2.ecg_peaks(cleaned, sampling_rate=record.fs)[1]["ECG_R_Peaks"]
            # It needs an interval between beats.
            if len(beats) > 1:
                marks = delineator.find_waves(cleaned, beats, include_nodetections=True)
                rows = zip_longest(*(marks[key] for key in POINTS.values()))
                table.writerows([name, lead, *row] for row in rows)
