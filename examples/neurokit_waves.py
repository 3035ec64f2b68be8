"""NeuroKit2's wavelet delineator, on each lead alone, as an entry: `python neurokit_waves.py INPUT OUTPUT`."""

import csv
import sys
from itertools import zip_longest
from pathlib import Path

import neurokit2
import wfdb

POINTS = {
    "p_on": "ECG_P_Onsets",
    "p_peak": "ECG_P_Peaks",
    "p_off": "ECG_P_Offsets",
    "qrs_on": "ECG_R_Onsets",
    "qrs_off": "ECG_R_Offsets",
    "t_on": "ECG_T_Onsets",
    "t_peak": "ECG_T_Peaks",
    "t_off": "ECG_T_Offsets",
}

folder, output = map(Path, sys.argv[1:])

with output.open("w", newline="") as file:
    table = csv.writer(file)
    table.writerow(["record", "lead", "qrs_peak", *POINTS])
    for name in (folder / "RECORDS").read_text().split():
        record = wfdb.rdrecord(str(folder / name))
        for lead, signal in zip(record.sig_name, record.p_signal.T, strict=True):
            cleaned = neurokit2.ecg_clean(signal, sampling_rate=record.fs)
            beats = neurokit2.ecg_peaks(cleaned, sampling_rate=record.fs)[1]["ECG_R_Peaks"]
            # It cannot delineate fewer beats.
            if len(beats) > 3:
                _, marks = neurokit2.ecg_delineate(cleaned, beats, sampling_rate=record.fs, method="dwt")
                rows = zip_longest(beats, *(marks[key] for key in POINTS.values()))
                table.writerows([name, lead, *row] for row in rows)
