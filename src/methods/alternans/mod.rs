//! T-wave alternans (Ivanko et al. 2017, section 3), and the modified moving average.
//!
//! Departures: the baseline is a spline through the PR segments, since a wavelet high-pass also
//! takes a part of the alternans, whose fundamental is near 0.6 Hz. Phase reversals are followed.
//! Every method must also stand clear of the noise, for some time or over the whole record; `k_alone`
//! gives the book's spectral verdict. The published amplitudes stand beside the one that all methods share.
//! Amplitudes are in microvolts.

mod clusters;
mod cutter;
mod estimates;
mod phase;
mod series;
mod settings;
mod summary;
mod timing;
mod window;

use self::cutter::Cutter;
pub(crate) use self::cutter::STEP_S;
pub(crate) use self::estimates::{Method, SPECTRAL_NOISE_BAND};
pub(crate) use self::settings::Settings;
pub(crate) use self::summary::{median_of, peak_of, summarise};
use self::window::Finding;
pub(crate) use self::window::Window;
use crate::signal::{Beat, LeadSet};
use crate::{Error, Result};

/// With fewer, the band in which the noise is measured has too few bins.
const MIN_BEATS: usize = 48;
/// Windows start a quarter of their length apart.
const OVERLAP: usize = 4;

pub(crate) struct Analysis {
    /// Where the first point of the ST-T segment lies after the beat.
    pub segment_start_s: f64,
    /// Lead by lead, and in order of time.
    pub windows: Vec<Window>,
}

pub(crate) fn analyse(leads: &LeadSet, beats: &[Beat], settings: &Settings) -> Result<Analysis> {
    if beats.len() < MIN_BEATS {
        return Err(Error::NotApplicable(format!(
            "alternans needs {MIN_BEATS} beats; the record has {}",
            beats.len()
        )));
    }
    let cutter = Cutter::new(leads, beats)?;
    let len = (settings.window_beats as usize).min(beats.len());
    let last_start = beats.len() - len;
    let steps = last_start.div_ceil(len / OVERLAP);

    let mut windows = Vec::new();
    for step in 0..=steps {
        let stretch = &beats[step * last_start / steps.max(1)..][..len];
        let [first_s, last_s] = [stretch[0], stretch[len - 1]].map(|beat| beat.sample as f64 / leads.fs);
        for (lead, mut series) in cutter.cut(stretch)? {
            let reversals = if settings.follow_reversals {
                phase::follow(&mut series)
            } else {
                0
            };
            let noise = series.noise();
            let finding = |&method: &Method| Finding::new(method, &series, noise, cutter.points(), settings);
            windows.push(Window {
                lead,
                span_s: first_s..last_s,
                heart_rate_bpm: 60.0 / series.interval_s,
                beats: series.used(),
                reversals,
                planned: steps + 1,
                noise,
                findings: settings.methods.iter().map(finding).collect(),
            });
        }
    }

    if windows.is_empty() {
        return Err(Error::NotApplicable(format!(
            "alternans needs {len} beats in a row of which most are normal, alike and on time"
        )));
    }
    windows.sort_by_key(|window| window.lead);
    Ok(Analysis {
        segment_start_s: cutter.start_s(),
        windows,
    })
}

#[cfg(test)]
mod tests;
