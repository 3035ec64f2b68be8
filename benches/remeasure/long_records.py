"""The figures on beats, rhythms and ST episodes."""

import shlex
from collections.abc import Iterator
from pathlib import Path

import polars as pl
from page import Claim, Phrase, Row, headline
from resting import PTB_XL, stating
from runs import Bench, Run, Scores

QRS_INPUTS = ["--input $DATA/mitdb", "--input $DATA/nstdb", "--input $DATA/edb-excerpts --set '*.start_s=0'"]
QRS_HEADLINES = ["QRS detection, F1", "QRS detection in noise, F1"]
QRS_PEERS = {"xqrs": "wfdb 4.3.1 XQRS", "sleepecg": "sleepecg 0.6.0", "neurokit": "NeuroKit2 0.3.0"}
FUSIONS = {
    "score": "**default**",
    "largest-score": "largest lead",
    "least-noisy-score": "least noisy lead",
    "rms-score": "RMS",
}
SHEPTUNOV = {"sheptunov-score": "Sheptunov, as published", "sheptunov-tracked-score": "Sheptunov, tracked"}


def held_out(bench: Bench, benchmark: str, include: str, answers: Path) -> Run:
    """The stage `held-out` has the cross-validated figures, and `score` those of the built-in model."""
    entry = shlex.quote(f"held-out={answers}")
    return bench.run(f"{benchmark} --input $DATA --set 'source.include={include}' --entry {entry}")


def qrs(bench: Bench) -> Iterator[Claim]:
    section = "QRS detection"
    runs = [bench.run(f"mit-bih {source}") for source in QRS_INPUTS]
    found, right, f1 = ([run.scores()[name] for run in runs] for name in ("sensitivity", "positive_predictivity", "f1"))
    yield Row(section, "reference beats", [f"{figure.denominator:,}" for figure in found])
    yield Row(section, "missed, false", [f"{se.errors}, {pp.errors}" for se, pp in zip(found, right, strict=True)])
    yield Row(section, "sensitivity", [figure.percent(2) for figure in found])
    yield Row(section, "positive predictivity", [figure.percent(2) for figure in right])
    yield Row(section, "**F1**", [f"**{figure.percent(2)}**" for figure in f1])
    yield Row(section, "F1, Pan-Tompkins", [run.scores("pan-tompkins-score")["f1"].percent(2) for run in runs])
    for task, figure in zip(QRS_HEADLINES, f1, strict=False):
        yield headline(task, f"{figure.percent(2)}%")


def qrs_peers(bench: Bench) -> Iterator[Claim]:
    runs = [bench.run(f"examples/peers-beats.toml {source}") for source in QRS_INPUTS]
    for stage, name in QRS_PEERS.items():
        yield Row("QRS detection", f"F1, {name}", [run.scores(stage)["f1"].percent(2) for run in runs])
    for task, run in zip(QRS_HEADLINES, runs, strict=False):
        yield headline(task, None, f"{max(run.scores(stage)['f1'].value for stage in QRS_PEERS):.2%}")


def classes(bench: Bench) -> Iterator[Claim]:
    section = "Beat classes"
    answers = bench.run("train-beat-classes --input $DATA").folder / "beats"
    runs = [held_out(bench, "svdb", part, answers) for part in ("mitdb*/*,svdb/*", "mitdb*/*", "svdb/*", "nstdb/1*")]
    columns = [*(run.scores("held-out") for run in runs), runs[0].scores()]
    for kind in ("normal", "supraventricular", "ventricular", "paced"):
        cells = [scores.pair(kind, 1) if scores[f"{kind}_sensitivity"].denominator else "" for scores in columns]
        yield Row(section, kind, [cells[0] if kind == "normal" else f"**{cells[0]}**", *cells[1:]])

    wide = [
        columns[0][f"{kind}_sensitivity"].percent_interval(0, " to ") for kind in ("supraventricular", "ventricular")
    ]
    yield Phrase(section, f"{wide[0]}% for the supraventricular sensitivity, and {wide[1]}% for the ventricular one")
    for row in runs[0].table("aami").filter(pl.col("subject").is_null(), stage="held-out").iter_rows(named=True):
        counts = [f"{row[called]:,}" for called in "nsvqo"]
        yield Row(section, "no beat", [*counts[:-1], ""]) if row["truth"] == "O" else Row(section, row["truth"], counts)
    yield headline("ventricular beats, Se and +P", in_words(columns[0], "ventricular"))
    yield headline("supraventricular beats, the same", in_words(columns[0], "supraventricular"))
    yield from classes_elsewhere(bench, section)


def in_words(scores: Scores, kind: str) -> str:
    return scores.pair(kind).replace(" / ", "%, ") + "%"


def classes_elsewhere(bench: Bench, section: str) -> Iterator[Claim]:
    scores = bench.run("svdb --input $DATA/edb-excerpts --set '*.start_s=0'").scores()
    yield Phrase(section, f"the ventricular figures are {scores.pair('ventricular', 1)}")
    yield Phrase(section, f"the supraventricular ones {scores.pair('supraventricular', 1)}")

    run = bench.run("beats --input $DATA/ptb-xl/records100")
    beats = run.table("beats").with_columns(record="records100/" + pl.col("record"))
    ventricular = set(beats.filter(pl.col("class") == "ventricular")["record"])
    paced = set(beats.filter("paced")["record"])
    with_pvc, with_pacemaker = stating(bench, "PVC"), stating(bench, "PACE")
    others = run.table("records").height - len(with_pvc)
    yield Phrase(section, f"{len(ventricular & with_pvc)} of the {len(with_pvc)} records with the statement PVC")
    yield Phrase(section, f"{len(ventricular - with_pvc)} of the other {others:,}")
    yield Phrase(section, f"{len(paced & with_pacemaker)} of the {len(with_pacemaker)} paced records")
    yield Phrase(section, f"and in {len(paced - with_pacemaker)} other")


def beside_training(run: Run, decimals: int) -> list[str]:
    """The cross-validated figures of episodes, with the built-in model's in brackets."""
    unseen, seen = run.scores("held-out"), run.scores()
    return [
        f"{unseen['episode_sensitivity'].counts} ({seen['episode_sensitivity'].numerator})",
        f"{unseen['episode_positive_predictivity'].counts} ({seen['episode_positive_predictivity'].counts})",
        f"{unseen.pair('duration', decimals)} ({seen.pair('duration', decimals)})",
    ]


def ventricular_fibrillation(bench: Bench) -> Iterator[Claim]:
    answers = bench.run("train-vf --input $DATA").folder / "vf_episodes"
    includes = {
        "cudb": "cudb/*",
        "vfdb": "vfdb/*",
        "mitdb, mitdb-more, svdb, nstdb and edb-excerpts": "mitdb*/*,svdb/*,nstdb/1*,edb-excerpts/*",
    }
    runs = {label: held_out(bench, "vfdb", include, answers) for label, include in includes.items()}
    for label, run in runs.items():
        yield Row("Ventricular flutter and fibrillation", label, beside_training(run, 0))
    found = runs["cudb"].scores("held-out")["episode_sensitivity"]
    yield headline("ventricular fibrillation, episodes found", found.counts)


def atrial_fibrillation(bench: Bench) -> Iterator[Claim]:
    section = "Atrial fibrillation"
    trained = bench.run("train-af --input $DATA").folder
    for label, include in {"cpsc2021 and cpsc2021-more": "cpsc2021*/*", "mitdb and mitdb-more": "mitdb*/*"}.items():
        yield Row(section, label, beside_training(held_out(bench, "cpsc2021", include, trained / "af_episodes"), 1))
    both = held_out(bench, "cpsc2021", "cpsc2021*/*,mitdb*/*", trained / "af_episodes").scores("held-out")
    yield headline("time in atrial fibrillation, Se and +P", in_words(both, "duration"))

    entry = shlex.quote(f"held-out={trained / 'predictions'}")
    run = bench.run(f"cinc2017 --input $DATA/cinc2017 --entry {entry}")
    unseen, seen = run.scores("held-out"), run.scores()
    f1, training_f1 = unseen["weighted_f1"], seen["weighted_f1"]
    cells = [
        f"{unseen['sensitivity'].counts} ({seen['sensitivity'].numerator})",
        f"{unseen['specificity'].percent(1)}% ({seen['specificity'].percent(1)}%)",
        f"{f1.value:.2f}, from {f1.low:.2f} to {f1.high:.2f} ({training_f1.value:.2f}), weighted to the whole set's classes",
    ]
    yield Row(section, "cinc2017", cells)

    outside = bench.run(f"af-detection {PTB_XL}").scores()
    cells = [outside["sensitivity"].counts, f"{outside['specificity'].percent(1)}%", f"{outside['f1'].value:.2f}"]
    yield Row(section, "ptb-xl, not trained on", cells)
    left_out = [scores.count("skipped_records") for scores in (unseen, seen, outside)]
    yield Phrase(section, "{} ({}) in cinc2017, and {} in ptb-xl".format(*left_out))
    ending = bench.run("af-termination --input $DATA/aftdb").scores()
    yield Phrase(section, f"predicted rightly in {ending['accuracy'].counts} records")


def minutes(scores: Scores) -> str:
    shares = (scores[f"segment_{name}"].percent(1) for name in ("sensitivity", "specificity"))
    return " / ".join(shares).replace("100.0", "100")


def ischemia(bench: Bench) -> Iterator[Claim]:
    section = "Recordings that start at their start"
    hours = bench.run("european-st-t --input $DATA/edb-first-hours")
    floating = bench.run("european-st-t --input $DATA/edb-first-hours --set trend.reference=floating").scores()
    for stage, label in FUSIONS.items():
        yield Row(section, label, [*hours.scores(stage).episodes(), minutes(hours.scores(stage))])
    yield Row(section, "with `trend.reference=floating`", [*floating.episodes(), minutes(floating)])
    found, right, _ = hours.scores("t-score").episodes()
    yield Phrase(section, f"{found} T-wave episodes are found and {right} are right")
    yield Phrase(section, f"{hours.scores('t-score')['duration_positive_predictivity'].percent()}% of their time")
    yield headline("ST episodes found, and right", ", ".join(hours.scores().episodes()[:2]))

    section = "Excerpts"
    excerpts = bench.run("european-st-t --input $DATA/edb-excerpts")
    for stage, label in FUSIONS.items():
        scores = excerpts.scores(stage)
        yield Row(section, label, [*scores.episodes(), minutes(scores), scores["segment_auc"].percent()])
    yield Phrase(section, f"interval of {excerpts.scores()['episode_sensitivity'].percent_interval(0, '% to ')}%")
    yield Phrase(section, f"peak error is {excerpts.scores()['peak_error_uv'].value:.0f} µV")
    found, right, _ = excerpts.scores("t-score").episodes()
    yield Phrase(section, f"{found} T-wave episodes are found, and {right} are right")
    yield headline("the same in excerpts", ", ".join(excerpts.scores().episodes()[:2]))

    section = "Sheptunov's test"
    more = bench.run("european-st-t --input $DATA --set 'source.include=edb-excerpts/*,edb-hour/*'")
    for stage, label in SHEPTUNOV.items():
        from_rest = minutes(more.scores("sheptunov-from-rest-score")) if stage == "sheptunov-score" else ""
        yield Row(section, label, [from_rest, minutes(more.scores(stage)), minutes(hours.scores(stage))])
    yield Row(section, "default", ["", minutes(more.scores()), None])


def ischemia_in_noise(bench: Bench) -> Iterator[Claim]:
    section = "Injected episodes in real muscle noise"
    records = "--input $DATA --set 'source.include=edb-excerpts/*,qtdb/*'"
    command = f"st-noise-stress {records} --set noisy.noise=$DATA/nstdb-noise/ma"
    run = bench.run(command)
    for stage, label in (FUSIONS | SHEPTUNOV).items():
        cells = [run.scores(f"{stage}_{snr_db}").pair("episode") for snr_db in (24, 12, 6, 0)]
        yield Row(section, label, cells)

    reseeded = [bench.run(f"{command} --set noisy.sweep.snr_db=6 --set seed={seed}") for seed in (2, 3, 4)]
    yield Phrase(section, "at 6 dB {}, {} and {}".format(*(run.scores("score_6").pair("episode") for run in reseeded)))


def rhythm(bench: Bench) -> Iterator[Claim]:
    runs = [bench.run(f"rhythm-phases --input $DATA/{folder}") for folder in ("qtdb", "edb-excerpts")]
    finders = {
        "default": "**`delineate`**",
        "score_brodsky-darkhovsky": "Brodsky-Darkhovsky",
        "score_first-difference": "first difference",
    }
    for stage, label in finders.items():
        errors = [[run.scores(stage)[f"{kind}_error"].percent(2) for kind in ("pp", "rr", "tt")] for run in runs]
        yield Row("Rhythm", label, [" / ".join(cell) for cell in errors])


def conversion(bench: Bench) -> Iterator[Claim]:
    def size(folder: Path, pattern: str) -> int:
        return sum(file.stat().st_size for file in folder.rglob(pattern))

    mitdb, ptb_xl = (
        size(bench.run(f"convert --input $DATA/{name}").folder / "signals", "*") / size(bench.data / name, "*.dat")
        for name in ("mitdb", "ptb-xl")
    )
    yield Phrase("Conversion", f"{mitdb:.2f} times the bytes of the `.dat` files, and `ptb-xl` gives {ptb_xl:.2f}")
