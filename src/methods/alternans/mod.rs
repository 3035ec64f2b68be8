//! T-wave alternans (Ivanko et al. 2017, section 3), and the modified moving average.
//!
//! Departures: the baseline is a spline through the PR segments, since a wavelet high-pass also
//! takes a part of the alternans, whose fundamental is near 0.6 Hz. Phase reversals are followed.
//! Every method must also stand clear of the noise, for some time or over the whole record.
//! Amplitudes are in microvolts.

mod estimates;
mod phase;
mod series;
mod summary;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use self::estimates::{Estimate, Method, Pattern, SPECTRAL_NOISE_BAND};
pub(crate) use self::series::STEP_S;
use self::series::{Series, Windows};
pub(crate) use self::summary::summarise;
use crate::signal::{Beat, LeadSet};
use crate::{Error, Result};

/// With fewer, the band in which the noise is measured has too few bins.
const MIN_BEATS: usize = 48;
/// Windows start a quarter of their length apart.
const OVERLAP: usize = 4;

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Settings {
    /// The methods to run.
    #[schemars(length(min = 1))]
    pub methods: Vec<Method>,
    /// The beats of a window. A record with fewer, but at least 48, is one window.
    #[schemars(range(min = 48, max = 1024))]
    pub window_beats: u32,
    /// A smaller alternans is negative however clear it is.
    #[schemars(range(min = 0))]
    pub min_uv: f64,
    /// Above this noise a window without alternans is not negative, but too noisy to tell.
    #[schemars(range(min = 0))]
    pub max_noise_uv: f64,
    /// Whether the even and the odd beats may change places within a window, as in ABBA.
    pub follow_reversals: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            methods: Method::ALL.into(),
            window_beats: 128,
            min_uv: 5.0,
            max_noise_uv: 8.0,
            follow_reversals: true,
        }
    }
}

/// One lead over one stretch of beats.
pub(crate) struct Window {
    pub lead: usize,
    pub span_s: [f64; 2],
    pub heart_rate_bpm: f64,
    /// How many of its beats were used.
    pub beats: usize,
    pub reversals: usize,
    /// How many windows the record has, usable or not.
    planned: usize,
    /// The standard error of the difference between even and odd beats.
    pub noise: f32,
    /// For each method, with its verdict; `None` when it is too noisy to tell.
    pub estimates: Vec<(Estimate, Option<bool>)>,
}

/// Where the first point of the ST-T segment lies after the beat, in seconds, and the windows of all leads.
pub(crate) fn analyse(leads: &LeadSet, beats: &[Beat], settings: &Settings) -> Result<(f64, Vec<Window>)> {
    if beats.len() < MIN_BEATS {
        return Err(Error::NotApplicable(format!(
            "alternans needs {MIN_BEATS} beats; the record has {}",
            beats.len()
        )));
    }
    let (cutter, len) = (
        Windows::new(leads, beats)?,
        (settings.window_beats as usize).min(beats.len()),
    );
    let (mut windows, count) = (Vec::new(), (beats.len() - len).div_ceil(len / OVERLAP));
    for start in (0..=count).map(|index| index * (beats.len() - len) / count.max(1)) {
        let own = &beats[start..start + len];
        let span_s = [own[0], own[len - 1]].map(|beat| beat.sample as f64 / leads.fs);
        for (lead, mut series) in cutter.cut(own)? {
            let reversals = if settings.follow_reversals {
                phase::follow(&mut series)
            } else {
                0
            };
            let (noise, heart_rate_bpm) = (series.noise(), 60.0 / series.interval_s);
            let judged = |method: &Method| {
                let mut estimate = method.estimate(&series);
                // The windows are pooled later, and a fast one has a shorter segment.
                estimate.difference.resize(cutter.points(), 0.0);
                let positive = estimate.is_clear && f64::from(estimate.amplitude()) >= settings.min_uv;
                (
                    estimate,
                    (positive || f64::from(noise) <= settings.max_noise_uv).then_some(positive),
                )
            };
            let estimates = settings.methods.iter().map(judged).collect();

            windows.push(Window {
                lead,
                span_s,
                heart_rate_bpm,
                beats: series.used(),
                reversals,
                planned: count + 1,
                noise,
                estimates,
            });
        }
    }
    if windows.is_empty() {
        return Err(Error::NotApplicable(format!(
            "alternans needs {len} beats in a row of which most are normal, alike and on time"
        )));
    }
    windows.sort_by_key(|window| window.lead);
    Ok((cutter.start_s(), windows))
}

impl Window {
    pub fn estimate(&self, method: usize) -> &Estimate {
        &self.estimates[method].0
    }
}

impl Series {
    /// The beats that were not rejected.
    fn used(&self) -> usize {
        self.signs.iter().filter(|&&sign| sign != 0.0).count()
    }
}

#[cfg(test)]
mod tests;
