"""Remeasures the figures of docs/benchmarks.md and of the README, and checks or rewrites them.

It prints each row or phrase that has changed. Without --write, it then ends with the exit code 1.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import faults
import long_records
import resting
import small_signals
from page import Claim, place
from runs import ROOT, Bench

PARTS: dict[str, Callable[[Bench], Iterator[Claim]]] = {
    "qrs": long_records.qrs,
    "qrs-peers": long_records.qrs_peers,
    "classes": long_records.classes,
    "vf": long_records.ventricular_fibrillation,
    "waves": resting.waves,
    "waves-peers": resting.waves_peers,
    "pr": resting.pr_interval,
    "ischemia": long_records.ischemia,
    "ischemia-noise": long_records.ischemia_in_noise,
    "findings": resting.findings,
    "screening": resting.screening,
    "faults": faults.faults,
    "infarction": resting.infarction,
    "late": small_signals.late_potentials,
    "alternans": small_signals.alternans,
    "alternans-elsewhere": small_signals.alternans_elsewhere,
    "af": long_records.atrial_fibrillation,
    "fetal": small_signals.fetal_beats,
    "rhythm": long_records.rhythm,
    "conversion": long_records.conversion,
}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python benches/remeasure", description=__doc__)
    parser.add_argument("ecgflow", type=Path, help="the binary")
    parser.add_argument("data", type=Path, help="the folder of the subsets")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--write", action="store_true", help="rewrite the figures that have changed")
    parser.add_argument("--runs", type=Path, default=ROOT / "target/remeasure", help="where the run folders are kept")
    parser.add_argument("--jobs", type=int, help="the threads of each run")
    return parser.parse_args()


def holds(claim: Claim, write: bool) -> bool:
    page = ROOT / claim.page
    text = page.read_text(encoding="utf-8")
    where = place(text, claim)
    old, new = text[where], claim.rewritten(text[where])
    if old != new:
        print(f"{claim.page}, {claim.heading}:\n- {old}\n+ {new}", flush=True)
        if write:
            page.write_text(text[: where.start] + new + text[where.stop :], encoding="utf-8")
    return old == new


def main() -> int:
    given = arguments()
    bench = Bench(given.ecgflow.resolve(), given.data.resolve(), given.runs.resolve(), given.jobs)
    held = [holds(claim, given.write) for part in given.only for claim in PARTS[part](bench)]
    print(f"{len(held)} rows and phrases measured; {held.count(False)} {'rewritten' if given.write else 'differ'}.")
    return 0 if given.write or all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
