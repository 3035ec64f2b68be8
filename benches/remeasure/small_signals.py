"""The figures on late potentials, alternans and the fetal ECG."""

from collections.abc import Iterator

import polars as pl
from page import Claim, Row, headline
from runs import Bench, Scores

PTB_RECORDS = {"s0021are": "infarction", "s0026lre": "infarction", "s0303lre": "healthy"}
AMPLITUDES_UV = {0: "none", 10: "10 µV", 20: "20 µV", 50: "50 µV", 100: "100 µV"}


def late_potentials(bench: Bench) -> Iterator[Claim]:
    table = bench.run("late-potentials --input $DATA/ptbdb-full").table("late_potentials")
    formats = ["{noise_uv:.2f} µV", "{fqrs_ms:.0f} ms", "{rms40_uv:.0f} µV", "{las40_ms:.0f} ms", "{verdict}"]
    for record, diagnosis in PTB_RECORDS.items():
        row = table.row(by_predicate=pl.col("record").str.ends_with(record), named=True)
        yield Row("Late potentials", f"{record}, {diagnosis}", [cell.format(**row) for cell in formats])


def alternans_cell(scores: Scores, amplitude_uv: int) -> str:
    if amplitude_uv == 0:
        return f"{scores['false_positive_rate'].percent(1)}% false"
    return f"{scores['sensitivity'].percent()}%, {scores['within_20_percent'].percent()}%"


def alternans(bench: Bench) -> Iterator[Claim]:
    run = bench.run("alternans-stress --input $DATA/edb-excerpts")
    for amplitude_uv, label in AMPLITUDES_UV.items():
        cells = [alternans_cell(run.scores(f"score_{amplitude_uv}_{noise_uv}"), amplitude_uv) for noise_uv in (0, 50)]
        yield Row("Alternans", label, [*cells, None, None, None])


def alternans_elsewhere(bench: Bench) -> Iterator[Claim]:
    sources = ["qtdb", "mitdb", "mitdb --set score.clean_uv=5"]
    runs = [bench.run(f"alternans-stress --input $DATA/{source} --set noisy.sweep.rms_uv=0") for source in sources]
    for amplitude_uv, label in AMPLITUDES_UV.items():
        cells = [alternans_cell(run.scores(f"score_{amplitude_uv}_0"), amplitude_uv) for run in runs]
        yield Row("Alternans", label, [None, None, *cells])


def fetal_beats(bench: Bench) -> Iterator[Claim]:
    section = "Fetal beats"
    runs = [bench.run(f"fetal-challenge --input $DATA/{folder}") for folder in ("fetal-set-a", "adfecgdb")]
    challenge, labour = (run.scores("fetal-score", "average")["f1"] for run in runs)
    cells = [f"**{challenge.percent(1)}** ({challenge.percent_interval(1)})", f"**{labour.percent(1)}**"]
    yield Row(section, "**default**", cells)
    yield headline("fetal beats, mean F1", f"{challenge.percent(1)}%")

    routes = {
        "the book's ICA, then wavelets": ["ica-wavelet-score"],
        "the book's wavelets in one fixed lead: the first to the fourth": [
            f"fixed-lead-score_{n}" for n in range(1, 5)
        ],
        "the same in the best of four leads, chosen each minute without the reference": ["wavelet-score"],
    }
    for label, stages in routes.items():
        cells = [", ".join(run.scores(stage, "average")["f1"].percent(1) for stage in stages) for run in runs]
        yield Row(section, label, cells)
