"""Writes values.json: what SciPy, PyWavelets, statsmodels and NeuroKit2 make of one seeded signal."""

import json
from pathlib import Path

import neurokit2 as nk
import numpy as np
import numpy.typing as npt
import pywt
from scipy import integrate, interpolate, signal, stats
from statsmodels.stats.diagnostic import lilliefors

FS = 500.0
Array = npt.NDArray[np.float64]


def butterworth(x: Array, order: int, cutoff: float | list[float], kind: str) -> Array:
    return np.asarray(signal.sosfiltfilt(signal.butter(order, cutoff, kind, fs=FS, output="sos"), x))


def denoised(x: Array, mode: str) -> Array:
    bands = pywt.wavedec(x, "sym4", level=3)
    threshold = np.median(np.abs(bands[-1])) / 0.6745 * np.sqrt(2 * np.log(len(x)))
    bands[1:] = [pywt.threshold(band, threshold, mode) for band in bands[1:]]
    return np.asarray(pywt.waverec(bands, "sym4")[: len(x)])


def detrended(x: Array) -> Array:
    bands = pywt.wavedec(x, "sym8", level=3)
    bands[0][:] = 0
    return np.asarray(pywt.waverec(bands, "sym8")[: len(x)])


def hypothesis_tests(x: Array) -> list[float]:
    a, b = x[:60], x[60:]
    ratio = a.var(ddof=1) / b.var(ddof=1)
    below = stats.f.cdf(ratio, len(a) - 1, len(b) - 1)
    edges = stats.norm.ppf(np.linspace(0, 1, 16), x.mean(), x.std(ddof=1))
    return [
        *stats.ttest_ind(a, b),
        ratio,
        2 * min(below, 1 - below),
        *stats.chisquare(np.histogram(x, edges)[0], ddof=2),
    ]


def variability(intervals_ms: Array) -> list[float]:
    peaks = np.concatenate([[0], np.cumsum(intervals_ms)]).astype(int)
    found = nk.hrv_time(peaks).join(nk.hrv_nonlinear(peaks))
    return [found[f"HRV_{name}"][0] for name in ["MeanNN", "SDNN", "RMSSD", "SDSD", "pNN50", "SD1", "SD2"]]


def nerve() -> Array:
    """Hodgkin and Huxley's potential at each millisecond, with 20 uA/cm2 from 5 to 5.5 ms."""

    def rates(v: float) -> tuple[Array, Array]:
        opening = [0.01 * (v + 55) / (1 - np.exp(-(v + 55) / 10)), 0.1 * (v + 40) / (1 - np.exp(-(v + 40) / 10))]
        closing = [0.125 * np.exp(-(v + 65) / 80), 4 * np.exp(-(v + 65) / 18), 1 / (1 + np.exp(-(v + 35) / 10))]
        return np.array([*opening, 0.07 * np.exp(-(v + 65) / 20)]), np.array(closing)

    def slopes(t: float, state: Array) -> list[float]:
        v, n, m, h = state
        opening, closing = rates(v)
        ions = 36 * n**4 * (v + 77) + 120 * m**3 * h * (v - 50) + 0.3 * (v + 54.4)
        return [20 * (5 <= t < 5.5) - ions, *(opening * (1 - state[1:]) - closing * state[1:])]

    opening, closing = rates(-65)
    start = [-65, *(opening / (opening + closing))]
    return np.asarray(
        integrate.solve_ivp(slopes, [0, 20], start, "Radau", np.arange(20), max_step=0.01, rtol=1e-8).y[0]
    )


def main() -> None:
    time = np.arange(151)
    x = np.round(np.random.default_rng(1).normal(0, 0.1, 151) + np.sin(time / 9) + 3.0 * (time % 50 == 20) + 1, 3)
    values = {
        "input": x,
        "butterworth_low_4_40": butterworth(x, 4, 40, "lowpass"),
        "butterworth_high_3_5": butterworth(x, 3, 5, "highpass"),
        "butterworth_band_4_0.5_40": butterworth(x, 4, [0.5, 40], "bandpass"),
        "butterworth_band_3_30_60": butterworth(x, 3, [30, 60], "bandpass"),
        "firwin_31_low_40": signal.firwin(31, 40, fs=FS),
        "welch_64": signal.welch(x, 1.0, nperseg=64, noverlap=0, return_onesided=False)[1][:33],
        "denoised_soft": denoised(x, "soft"),
        "denoised_hard": denoised(x, "hard"),
        "detrended": detrended(x),
        "spline": interpolate.CubicSpline(np.arange(8) ** 2, x[:8], bc_type="natural")(np.arange(50)),
        "notch_50_2": signal.filtfilt(*signal.iirnotch(50, 25, FS), x),
        "student_fisher_pearson": hypothesis_tests(x),
        "neurokit_hrv": variability(np.floor(700 + 150 * x.astype(np.float32).astype(float) + 0.5)),
        "nerve": nerve(),
        "moments": [x.mean(), x.std(ddof=1), stats.skew(x), stats.kurtosis(x), *np.percentile(x, [25, 50, 75])],
        "lilliefors_all": lilliefors(x, pvalmethod="approx"),
        "lilliefors_95": lilliefors(x[:95], pvalmethod="approx"),
        **{f"sym{n}": np.concatenate(pywt.wavedec(x[:63], f"sym{n}", level=2)) for n in range(2, 9)},
    }
    lines = [f'"{name}": {json.dumps([float(f"{v:.8g}") for v in array])}' for name, array in values.items()]
    Path(__file__).with_name("values.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
