"""The figures on wave marks and on the reading of resting ECGs."""

import re
from collections.abc import Iterator

import polars as pl
from page import README, Claim, Phrase, Row, headline
from runs import Bench, Figure, Run, Scores

PTB_XL = "--input $DATA/ptb-xl"
MARKS = ["p_on", "p_off", "qrs_on", "qrs_off", "t_off"]
WAVE_PEERS = {"prominence": "ludb, prominence-delineator 0.0.10", "neurokit": "ludb, NeuroKit2 DWT"}
FINDINGS = ["norm", "mi", "sttc", "cd", "hyp", "lbbb", "rbbb", "av_block_1", "af", "flutter", "paced", "lvh", "long_qt"]
SCORE_BANDS = [0.1, 0.3, 0.7]


def stating(bench: Bench, statement: str) -> set[str]:
    """The PTB-XL records at 100 Hz that are here and have this statement, whatever its likelihood."""
    table = pl.read_csv(bench.data / "ptb-xl/ptbxl_database.csv", infer_schema=False)
    records = table.filter(pl.col("scp_codes").str.contains(f"'{statement}':"))["filename_lr"]
    return {record for record in records if (bench.data / "ptb-xl" / f"{record}.hea").exists()}


def share(figure: Figure, decimals: int = 1) -> str:
    return figure.percent(decimals).replace("100.0", "100") + "%"


def mark_errors(run: Run, stage: str, decimals: int) -> list[str]:
    def cell(scores: Scores) -> str:
        error = f"{scores['bias_ms'].value:.{decimals}f} ± {scores['sd_ms'].value:.{decimals}f}"
        return f"{share(scores['sensitivity'], decimals)}, {error}"

    return [cell(run.scores(stage, mark)) for mark in MARKS]


def waves(bench: Bench) -> Iterator[Claim]:
    sets = [
        ("ludb --input $DATA/ludb", "ludb, the built-in model: a training figure", "ludb, a training figure"),
        ("qtdb --input $DATA/qtdb", "**qtdb**", "qtdb"),
        ("qtdb --input $DATA/edb-excerpts", "**edb-excerpts**", "edb-excerpts"),
    ]
    for command, errors_label, precision_label in sets:
        run = bench.run(command)
        yield Row("Wave marks", errors_label, mark_errors(run, "score", 1))
        precisions = [share(run.scores("score", f"{wave}_peak")["precision"]) for wave in ("p", "qrs", "t")]
        yield Row("Wave marks", precision_label, precisions)


def waves_peers(bench: Bench) -> Iterator[Claim]:
    run = bench.run("examples/peers-waves.toml --input $DATA/ludb")
    for stage, label in WAVE_PEERS.items():
        yield Row("Wave marks", label, mark_errors(run, stage, 0))
    best = [min(run.scores(peer, mark)["sd_ms"].value for peer in WAVE_PEERS) for mark in ("p_on", "qrs_on", "t_off")]
    task = "SD of the error in P onset, QRS onset and T end"
    yield headline(task, None, ", ".join(f"{sd_ms:.0f}" for sd_ms in best) + " ms")


def pr_interval(bench: Bench) -> Iterator[Claim]:
    section = "PR and the P wave"
    features = bench.run(f"resting {PTB_XL}").table("features")
    blocks, normal, flutter, fibrillation = (
        features.filter(pl.col("record").is_in(stating(bench, name))) for name in ("1AVB", "NORM", "AFLT", "AFIB")
    )

    def over(rows: pl.DataFrame, column: str, limit: int) -> int:
        return rows.filter(pl.col(column) > limit).height

    found, false = over(blocks, "pr_ms", 200), over(normal, "pr_ms", 200)
    yield Row(section, "first-degree block", [blocks.height, f"PR over 200 ms in {found}"])
    p_waves = f"P over 120 ms in {over(normal, 'p_ms', 120)}; blocked P waves in {over(normal, 'blocked_p_waves', 0)}"
    yield Row(
        section, "normal", [normal.height, f"a PR in {over(normal, 'pr_ms', 0)}, over 200 ms in {false}; {p_waves}"]
    )
    yield Row(section, "flutter", [flutter.height, f"a PR in {over(flutter, 'pr_ms', 0)}"])
    yield Row(section, "fibrillation", [f"{fibrillation.height} measured", f"a PR in {over(fibrillation, 'pr_ms', 0)}"])

    short = sorted(blocks.filter(pl.col("pr_ms") <= 200)["pr_ms"])
    yield Phrase(section, f"Of the {blocks.height - found} blocks that are missed, {blocks['pr_ms'].null_count()} get")
    yield Phrase(section, f"the others {short[0]:.0f} to {short[-1]:.0f} ms")
    limit = f"{found} of {blocks.height} first-degree blocks, and in {false / normal.height:.1%} of normal ECGs"
    yield Phrase("Limits", limit, README)


def operating_point(scores: Scores) -> str:
    """Sensitivity and specificity. The last few points of a specificity matter, so they get a decimal."""
    specificity = scores["specificity"]
    return f"{scores['sensitivity'].percent()}, {share(specificity, 1 if specificity.value >= 0.985 else 0)[:-1]}"


def findings_in_task(scores: Scores) -> str:
    """How many the mean rests on, which a note says unless it is all."""
    task = scores.rows["scope"][0]
    note = re.search(rf"`{task}` rests on (\d+) of its (\d+)", scores.rows["notes"][0])
    return f"{note[1]} of {note[2]}" if note else "all"


def findings(bench: Bench) -> Iterator[Claim]:
    section = "Findings"
    inside, outside = bench.run(f"ptb-xl {PTB_XL}"), bench.run("chapman --input $DATA/chapman")
    for task in ("superclasses", "subclasses", "rhythm"):
        ours, theirs = inside.scores("tasks", task), outside.scores("tasks", task)
        cells = [ours["auc"].with_interval, findings_in_task(ours), f"{theirs['auc'].value:.3f}"]
        yield Row(section, task, [*cells, findings_in_task(theirs)])

    for finding in FINDINGS:
        ours, theirs = inside.scores("tasks", finding), outside.scores("tasks", finding)
        here = [ours["sensitivity"].denominator, ours["auc"].with_interval, operating_point(ours), None]
        there: list[object] = [0, "", ""]
        if not theirs.rows.is_empty():
            there = [theirs["sensitivity"].denominator, f"{theirs['auc'].value:.3f}", operating_point(theirs)]
        yield Row(section, f"`{finding}`", [*here, *there])

    yield headline("PTB-XL's five superclasses, mean AUC", f"{inside.scores('tasks')['auc'].value:.3f}")
    yield headline("the same on another hospital's ECGs", f"{outside.scores('tasks')['auc'].value:.3f}")
    yield headline("infarction against the rest, AUC", f"{inside.scores('tasks', 'mi')['auc'].value:.3f}")
    yield from mimics_and_calibration(bench, inside)
    yield from at_both_rates(bench)


def mimics_and_calibration(bench: Bench, run: Run) -> Iterator[Claim]:
    labels = run.table("labels").select("record", sick=pl.col("class") == "infarction")
    rows = run.table("findings").filter(finding="mi").join(labels, on="record")
    blocks, paced = (
        rows.filter(pl.col("record").is_in(stating(bench, name)), sick=False)["present"] for name in ("CLBBB", "PACE")
    )
    yield Phrase("Findings", f"{blocks.sum()} of the {len(blocks)} left bundle branch blocks that lack that label")
    yield Phrase("Findings", f"{paced.sum()} of {len(paced)} paced ECGs")

    band = pl.sum_horizontal(pl.col("score") >= edge for edge in SCORE_BANDS).alias("band")
    sums = rows.group_by(band).agg(pl.col("score", "sick").sum()).sort("band")
    expected, found = ("{:.0f}, {:.0f}, {:.0f} and {:.0f}".format(*sums[column]) for column in ("score", "sick"))
    yield Phrase("Findings", f"expect {expected} infarctions; those records have {found}")


def at_both_rates(bench: Bench) -> Iterator[Claim]:
    slow = bench.run(f"resting {PTB_XL}").table("findings")
    fast = bench.run(f"resting {PTB_XL}/records500").table("findings")
    fast = fast.with_columns(record="records100/" + pl.col("record").str.replace("_hr", "_lr"))
    alike = fast.join(slow, on=["record", "finding", "present"]).height
    yield Phrase("Findings", f"get {alike} of their {fast.height} decisions alike")


def screening(bench: Bench) -> Iterator[Claim]:
    run = bench.run(f"ptb-xl {PTB_XL} --set findings.threshold=screening")
    for finding in FINDINGS:
        yield Row("Findings", f"`{finding}`", [*[None] * 3, operating_point(run.scores("tasks", finding)), *[None] * 3])


def infarction(bench: Bench) -> Iterator[Claim]:
    section = "Infarction"
    run = bench.run(f"ptb-xl {PTB_XL}")
    for stage, label in {"default": "**default**", "four-leads": "default on I, II, V2, V5"}.items():
        scores = run.scores(stage)
        located = f"{share(scores['location_accuracy'])} ({scores['location_accuracy'].percent_interval()})"
        cells = [scores["auc"].with_interval, share(scores["sensitivity"]), share(scores["specificity"]), located]
        yield Row(section, label, cells)
    scores = run.scores("cclvq3")
    cells = [f"{scores['auc'].value:.3f}", share(scores["sensitivity"]), share(scores["specificity"]), ""]
    yield Row(section, "CCLVQ3, the mean of the twelve leads' networks", cells)
    yield Phrase(section, f"default skips {run.scores('default').count('skipped_records')} of the")

    ptb = bench.run("ptb --input $DATA/ptbdb")
    found, cleared, placed = (
        ptb.scores("default")[name] for name in ("sensitivity", "specificity", "location_accuracy")
    )
    yield Phrase(section, f"finds {found.counts} ({found.percent_interval()}%), clears {cleared.counts}")
    yield Phrase(section, f"locates {placed.counts} rightly")
    yield headline("infarction against healthy, Se and Sp", f"{found.counts}, {cleared.counts}")
    yield from other_diagnoses(bench, ptb.table("labels").filter(stage="labels"))


def other_diagnoses(bench: Bench, labels: pl.DataFrame) -> Iterator[Claim]:
    run = bench.run("resting --input $DATA/ptbdb")

    def flagged(table: str, column: str, diagnosis: str) -> tuple[int, int]:
        records = labels.filter(pl.col("class") == diagnosis)
        return run.table(table).filter(column).join(records, on="record").height, records.height

    sick, healthy, other = (flagged("ecgs", "mi", diagnosis) for diagnosis in ("infarction", "healthy", "other"))
    counts = "{} of {} infarctions, {} of {} healthy records, and {} of {} others".format(*sick, *healthy, *other)
    yield Phrase("Findings", counts)
    false, others = flagged("infarction", "infarction", "other")
    yield Phrase("Infarction", f"flags {false} of the {others} records with another diagnosis")
    yield Phrase("Limits", f"{false} of {others} such PTB records, against {other[0]} for the finding", README)
