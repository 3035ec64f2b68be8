"""Writes values.json: what SciPy, PyWavelets and statsmodels make of one seeded signal."""

import json
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pywt
from scipy import signal, stats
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
        "moments": [x.mean(), x.std(ddof=1), stats.skew(x), stats.kurtosis(x), *np.percentile(x, [25, 50, 75])],
        "lilliefors_all": lilliefors(x, pvalmethod="approx"),
        "lilliefors_95": lilliefors(x[:95], pvalmethod="approx"),
        **{f"sym{n}": np.concatenate(pywt.wavedec(x[:63], f"sym{n}", level=2)) for n in range(2, 9)},
    }
    lines = [f'"{name}": {json.dumps([float(f"{v:.8g}") for v in array])}' for name, array in values.items()]
    Path(__file__).with_name("values.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
