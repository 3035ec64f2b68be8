"""A model run by onnxruntime as an entry: `python onnx_scores.py MODEL INPUT OUTPUT`.

The model takes one record as float32 of the shape (1, leads, samples), in the record's units, and gives a probability.
"""

import csv
import sys
from pathlib import Path

import numpy as np
import onnxruntime
import wfdb

model, folder, output = map(Path, sys.argv[1:])
session = onnxruntime.InferenceSession(model)

with output.open("w", newline="") as file:
    table = csv.writer(file)
    table.writerow(["record", "score"])
    for name in (folder / "RECORDS").read_text().split():
        signals = np.nan_to_num(wfdb.rdrecord(str(folder / name)).p_signal).T.astype(np.float32)
        score, *_ = session.run(None, {session.get_inputs()[0].name: signals[np.newaxis]})
        table.writerow([name, score.item()])
