"""Runs the page's commands, each into a folder of its own, and reads their tables."""

import math
import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

ROOT = Path(__file__).resolve().parents[2]
# Some subsets hold a record that is damaged as published.
FINISHED = (0, 3)


@dataclass(frozen=True)
class Figure:
    """A row of `metrics`."""

    value: float
    low: float
    high: float
    numerator: int
    denominator: int

    @property
    def counts(self) -> str:
        return f"{self.numerator:,} of {self.denominator:,}"

    @property
    def errors(self) -> int:
        return self.denominator - self.numerator

    def percent(self, decimals: int = 0) -> str:
        return f"{100 * self.value:.{decimals}f}"

    def percent_interval(self, decimals: int = 0, between: str = "-") -> str:
        return f"{100 * self.low:.{decimals}f}{between}{100 * self.high:.{decimals}f}"

    @property
    def with_interval(self) -> str:
        return f"{self.value:.3f} ({self.low:.3f}-{self.high:.3f})"


@dataclass(frozen=True)
class Scores:
    """The rows of `metrics` that one stage gives for one scope."""

    rows: pl.DataFrame

    def __getitem__(self, metric: str) -> Figure:
        row = self.rows.row(by_predicate=pl.col("metric") == metric, named=True)
        value, low, high = (math.nan if row[key] is None else row[key] for key in ("value", "ci_low", "ci_high"))
        return Figure(value, low, high, round(row["numerator"] or 0), round(row["denominator"] or 0))

    def count(self, metric: str) -> int:
        return round(self[metric].value)

    def pair(self, kind: str, decimals: int = 0) -> str:
        """Sensitivity and positive predictivity, such as those of `episode` or `ventricular`."""
        return " / ".join(self[f"{kind}_{name}"].percent(decimals) for name in ("sensitivity", "positive_predictivity"))

    def episodes(self) -> list[str]:
        """Episodes found, episodes right, and their duration's figures."""
        return [self["episode_sensitivity"].counts, self["episode_positive_predictivity"].counts, self.pair("duration")]


@dataclass(frozen=True)
class Run:
    folder: Path

    def table(self, name: str) -> pl.DataFrame:
        return pl.read_parquet(self.folder / name / "*.parquet")

    def scores(self, stage: str = "score", scope: str = "gross") -> Scores:
        return Scores(self.table("metrics").filter(stage=stage, scope=scope))


@dataclass
class Bench:
    binary: Path
    data: Path
    folder: Path
    jobs: int | None
    done: dict[str, Run] = field(default_factory=dict)

    def run(self, command: str) -> Run:
        """`ecgflow run COMMAND`. Its folder is kept, and so ecgflow computes nothing twice."""
        if command not in self.done:
            self.done[command] = self.call(command)
        return self.done[command]

    def call(self, command: str) -> Run:
        out = self.folder / re.sub(r"\W+", "-", command.replace("$DATA", "").replace(str(self.folder), "")).strip("-")
        words = [word.replace("$DATA", str(self.data)) for word in shlex.split(command)]
        jobs = ["--jobs", str(self.jobs)] if self.jobs else []
        # The peers are started as `python3`, and are installed beside this interpreter.
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        print(f"ecgflow run {command}", file=sys.stderr)
        ended = subprocess.run(
            [self.binary, "run", *words, "--out", out, "--quiet", *jobs],
            cwd=ROOT,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
            check=False,
        )
        if ended.returncode not in FINISHED:
            sys.exit(f"ecgflow run {command} ended with {ended.returncode}:\n{ended.stderr}")
        return Run(out)
