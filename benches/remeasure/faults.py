"""Makes faults in PTB-XL records, and counts those that `resting` finds."""

import shlex
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray
from page import Claim, Phrase, Row, headline
from resting import PTB_XL, stating
from runs import Bench

LEADS = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
RIGHT_ARM, LEFT_ARM, LEFT_LEG = range(3)
# Each third of the folds is read with a model of the electrodes that was trained on the others.
THIRDS = 3
# So many of a third's normal ECGs get each mishap.
NORMAL_ECGS = 66


@dataclass(frozen=True)
class Ecg:
    """Ten seconds of samples by leads, and what the header says of them."""

    samples: NDArray[np.float64]
    fs: float = 100
    steps_per_mv: float = 1000

    def write(self, path: Path) -> None:
        words = np.trunc(self.samples + np.copysign(0.5, self.samples)).astype("<i2")
        lines = [f"{path.name} {len(LEADS)} {self.fs:g} {len(words)}"]
        for lead, first, checksum in zip(LEADS, words[0], words.sum(axis=0, dtype=np.int16), strict=True):
            lines.append(f"{path.name}.dat 16 {self.steps_per_mv:g}/mV 16 0 {first} {checksum} 0 {lead}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".hea").write_text("\n".join(lines) + "\n")
        path.with_suffix(".dat").write_bytes(words.tobytes())

    def with_cables_on(self, *places: int) -> "Ecg":
        """The cables of the right arm, the left arm and the left leg have the potentials of these limbs."""
        limbs = np.pad(self.samples[:, :2], ((0, 0), (1, 0)))
        wired = limbs[:, places]
        right, left, leg = wired.T
        augmented = 1.5 * wired - wired.sum(axis=1, keepdims=True) / 2
        chest = self.samples[:, 6:] - (wired - limbs).mean(axis=1, keepdims=True)
        return Ecg(np.column_stack([left - right, leg - right, leg - left, augmented, chest]))

    def with_swapped(self, one: str, other: str) -> "Ecg":
        return Ecg(self.samples[:, [LEADS.index({one: other, other: one}.get(lead, lead)) for lead in LEADS]])

    def with_inverted(self, inverted: str) -> "Ecg":
        return Ecg(self.samples * np.array([-1 if lead == inverted else 1 for lead in LEADS]))

    def shown(self, spans_s: list[tuple[float, float]]) -> "Ecg":
        """With zeros outside each lead's span."""
        time_s = np.arange(len(self.samples))[:, None] / self.fs
        starts_s, ends_s = np.array(spans_s).T
        return Ecg(self.samples * ((starts_s <= time_s) & (time_s < ends_s)))


PRINTOUT_S = [(0, 10) if lead == "II" else (2.5 * (at // 3), 2.5 * (at // 3 + 1)) for at, lead in enumerate(LEADS)]
# What is done to an ECG, and the fault that should be told.
MISHAPS: dict[str, tuple[Callable[[Ecg], Ecg], str]] = {
    "the arms swapped": (lambda ecg: ecg.with_cables_on(LEFT_ARM, RIGHT_ARM, LEFT_LEG), "limb_electrodes"),
    "the right arm with the left leg": (
        lambda ecg: ecg.with_cables_on(LEFT_LEG, LEFT_ARM, RIGHT_ARM),
        "limb_electrodes",
    ),
    "the left arm with the left leg": (
        lambda ecg: ecg.with_cables_on(RIGHT_ARM, LEFT_LEG, LEFT_ARM),
        "limb_electrodes",
    ),
    "the right arm with the right leg": (lambda ecg: ecg.with_cables_on(LEFT_LEG, LEFT_ARM, LEFT_LEG), "leg_electrode"),
    "V1 with V2": (lambda ecg: ecg.with_swapped("V1", "V2"), "chest_electrodes"),
    "V2 with V3": (lambda ecg: ecg.with_swapped("V2", "V3"), "chest_electrodes"),
    "V5 with V6": (lambda ecg: ecg.with_swapped("V5", "V6"), "chest_electrodes"),
    "lead I inverted": (lambda ecg: ecg.with_inverted("I"), "einthoven"),
    "voltages 1,000 times too large": (lambda ecg: replace(ecg, steps_per_mv=1), "wrong_unit"),
    "10 times": (lambda ecg: replace(ecg, steps_per_mv=100), "wrong_unit"),
    "5 times": (lambda ecg: replace(ecg, steps_per_mv=200), "wrong_unit"),
    "a stated rate of 5 times the true one": (lambda ecg: replace(ecg, fs=500), "wrong_rate"),
    "twice the true one": (lambda ecg: replace(ecg, fs=200), "wrong_rate"),
    "half the true one": (lambda ecg: replace(ecg, fs=50), "wrong_rate"),
    "zero-padded": (lambda ecg: ecg.shown([(1.5, 8.5)] * len(LEADS)), "zero_padding"),
    "a 3x4 printout with a rhythm strip": (lambda ecg: ecg.shown(PRINTOUT_S), "printout"),
}


def write_with_mishaps(bench: Bench, labels: pl.DataFrame, folder: Path) -> None:
    """A record's folder is `recorded`, `arms`, or the number of its mishap."""
    swap_arms, _ = MISHAPS["the arms swapped"]
    normal = set(labels.filter(pl.col("class") == "healthy")["record"].sort().head(NORMAL_ECGS))
    for record in labels["record"]:
        words = np.fromfile(bench.data / "ptb-xl" / f"{record}.dat", "<i2")
        ecg, name = Ecg(words.reshape(-1, len(LEADS)).astype(float)), f"e{Path(record).name[:5]}"
        ecg.write(folder / "recorded" / name)
        swap_arms(ecg).write(folder / "arms" / name)
        if record in normal:
            for number, (mishap, _) in enumerate(MISHAPS.values()):
                mishap(ecg).write(folder / str(number) / name)


def read_third(bench: Bench, labels: pl.DataFrame, third: int) -> pl.DataFrame:
    is_tested = pl.col("fold") % THIRDS == third
    folder, others = bench.folder / f"mishaps-{third}", bench.folder / f"others-{third}.txt"
    write_with_mishaps(bench, labels.filter(is_tested), folder)
    others.write_text("\n".join(labels.filter(~is_tested)["record"].sort()))

    only_others = shlex.quote(f"source.records_file={others}")
    trained = bench.run(f"train-findings {PTB_XL} --set train.enabled=false --set {only_others}")
    model = f"*.electrodes={trained.folder / 'files/electrodes/model.json'}"
    return bench.run(shlex.join(["resting", "--input", str(folder), "--set", model])).table("ecgs")


def faults(bench: Bench) -> Iterator[Claim]:
    section = "Faults"
    labels = bench.run(f"ptb-xl {PTB_XL}").table("labels")
    ecgs = pl.concat(read_third(bench, labels, third) for third in range(THIRDS))
    ecgs = ecgs.with_columns(folder=pl.col("record").str.extract("^(.*)/"), name=pl.col("record").str.extract("/(.*)"))

    recorded, swapped = ecgs.filter(folder="recorded"), ecgs.filter(folder="arms")
    found, false = swapped.filter("arms_swapped").height, recorded.filter("arms_swapped").height
    yield Phrase(section, f"found in {found:,} of {swapped.height:,} records, and in {false} as recorded")
    yield Phrase(section, f"As recorded, {recorded.filter(status='faulty').height} have some fault")
    yield headline("swapped arm electrodes found, and false alarms", f"{found / swapped.height:.1%}, {false}")

    normal, warnings = stating(bench, "NORM"), bench.run(f"resting {PTB_XL}").table("warnings")
    yield Phrase(
        section, f"{len(normal)} normal ECGs, noisy ones included, {len(normal & set(warnings['record']))} get"
    )

    unharmed = recorded.join(ecgs.filter(folder="0"), on="name", how="semi")
    yield Phrase(section, f"In {unharmed.height} normal ECGs, of which {unharmed['mi'].sum()} have `mi` as recorded")
    for number, (label, (_, fault)) in enumerate(MISHAPS.items()):
        rows = ecgs.filter(folder=str(number))
        yield Row(section, label, [rows["faults"].str.contains(fault).sum(), rows["mi"].sum()])
