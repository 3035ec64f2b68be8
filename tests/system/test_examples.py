"""The programs in examples/, and entries as other tools write them."""

import json
import os
import shutil
import sys
from pathlib import Path

import jsonschema
import numpy as np
import onnx
import pandas as pd
import polars as pl
import pytest
import wfdb

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def examples(work):
    shutil.copytree(ROOT / "examples", work.folder / "examples")
    work.environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def figure(work, stage, metric, scope="gross"):
    return pl.read_csv(work.folder / "out/metrics.csv").filter(stage=stage, scope=scope, metric=metric)["value"].item()


def test_the_peers_find_simulated_beats(work):
    work.simulate("in", "records = 2, duration_s = 60, leads = ['II'], fs = 360, ventricular = 0")
    work.call("run", "examples/peers-beats.toml", "--input", "in")
    for peer in ["neurokit", "sleepecg", "xqrs"]:
        assert figure(work, peer, "f1") > 0.97
    schema = json.loads((ROOT / "schemas/run.schema.json").read_text())
    jsonschema.validate(json.loads((work.folder / "out/run.json").read_text()), schema)


def test_the_peers_mark_simulated_waves(work):
    work.simulate("in", "records = 2, duration_s = 10, leads = ['II', 'V5'], ventricular = 0")
    work.call("run", "examples/peers-waves.toml", "--input", "in", "--set", "*.annotator=atr")
    for peer in ["neurokit", "prominence"]:
        assert figure(work, peer, "sensitivity", "qrs_peak") > 0.8


def test_a_model_in_onnxruntime_gets_the_auc_of_its_formula(work):
    formula = """<ir_version: 8, opset_import: ["": 13]>
    mean_size (float[1, 12, N] ecg) => (float[1, 1, 1] score) {
        size = Abs(ecg)
        mean = ReduceMean(size)
        score = Tanh(mean)
    }"""
    onnx.save(onnx.parser.parse_model(formula), work.folder / "examples/model.onnx")
    work.simulate("in", "records = 40, duration_s = 10, fs = 100, infarction = 0.5")
    sets = ["source.labels.file=in/labels.csv", "split.by=subject", "split.folds=2"]
    work.call("run", "examples/onnx.toml", "--input", "in", *(f"--set={value}" for value in sets))

    labels = pd.read_csv(work.folder / "in/labels.csv")
    sizes = np.array([np.abs(wfdb.rdrecord(work.folder / "in" / name).p_signal).mean() for name in labels["record"]])
    sick = (labels["class"] == "infarction").to_numpy()
    assert figure(work, "onnx", "auc") == pytest.approx((sizes[sick, None] > sizes[~sick]).mean())


def test_parquet_entries_are_read_whatever_types_pandas_and_polars_give_them(work):
    work.simulate("in", "records = 2, duration_s = 10, leads = ['II']")
    marks = {name: wfdb.rdann(str(work.folder / "in" / name), "atr") for name in ["sim001", "sim002"]}
    rows = [(name, *mark) for name, found in marks.items() for mark in zip(found.sample, found.symbol, strict=True)]
    frame = pd.DataFrame(rows, columns=["record", "sample", "class"]).assign(when=pd.Timestamp(0))
    frame.astype({"record": "category", "sample": "uint16"}).to_parquet(work.folder / "pandas.parquet")
    frame.astype({"sample": "float32"}).to_parquet(work.folder / "floats.parquet", compression="gzip")
    compact = pl.from_pandas(frame).cast({"class": pl.Categorical, "sample": pl.Int16})
    compact.write_parquet(work.folder / "polars.parquet")

    names = ["pandas", "floats", "polars"]
    work.call("run", "mit-bih", "--input", "in", *(f"--entry={name}={name}.parquet" for name in names))
    assert [figure(work, name, "f1") for name in names] == [1, 1, 1]
