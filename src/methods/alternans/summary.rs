//! A lead's verdict and amplitude, from its windows.
//!
//! A lead is positive by an episode, in which some windows in a row are; or by alternans that is too
//! small for one window to show, but lifts the score of most.

use super::estimates::{Estimate, MIN_K};
use super::settings::Settings;
use super::window::Window;
use crate::dsp::dot;
use crate::dsp::pca::combine;
use crate::dsp::stats::{largest, median};

/// A lead is positive when this many windows in a row are, or all of one that has fewer, if those are at least half
/// of the record's.
const SUSTAINED_WINDOWS: usize = 4;
/// An episode of alternans lasts while the amplitude stays above this share of that of its positive windows.
const EPISODE_SHARE: f32 = 0.4;
/// Fewer windows overlap too much for their median to say more than one does.
const MIN_POOLED_WINDOWS: usize = 6;
/// In pooling, no window counts as quieter than this.
const MIN_NOISE_UV: f32 = 1.0;

/// One method in one lead, over the whole record.
pub(crate) struct Summary<'a> {
    pub amplitude: f32,
    pub noise: f32,
    pub positive: Option<bool>,
    pub positive_windows: usize,
    /// The lowest heart rate at which it was sustained.
    pub onset_bpm: Option<f64>,
    /// The windows that the amplitude comes from.
    pub chosen: Vec<&'a Window>,
    /// The clearest of them.
    pub clearest: &'a Window,
}

/// `windows` are those of one lead, in order and at least one; `method` is an index into those of `settings`.
pub(crate) fn summarise<'a>(windows: &'a [Window], settings: &Settings, method: usize) -> Summary<'a> {
    let needed = SUSTAINED_WINDOWS.min(windows.len().max(windows[0].planned.div_ceil(2)));
    // The book knows no episodes.
    let by_k = settings.decides_by_k(settings.methods[method]);
    let sustained = if by_k {
        Vec::new()
    } else {
        sustained_windows(windows, method, needed)
    };
    let chosen = episode_windows(windows, method, &sustained);

    let score = |window: &Window| window.estimate(method).score;
    let clearest = chosen
        .iter()
        .copied()
        .reduce(|best, window| if score(window) > score(best) { window } else { best })
        .unwrap_or(&windows[0]);
    let pooled = pooled_amplitude(&chosen, method, clearest);
    let amplitude = if sustained.is_empty() {
        pooled.min(median_amplitude(&chosen, method))
    } else {
        pooled
    };

    let median_score = median(windows.iter().map(score));
    let is_throughout = windows.len() >= MIN_POOLED_WINDOWS
        && f64::from(amplitude) >= settings.min_uv
        && median_score >= Some(settings.methods[method].median_limit(windows.len()));
    let is_found = !sustained.is_empty() || is_throughout;
    let quiet = windows
        .iter()
        .filter(|window| window.positive(method).is_some())
        .count();
    let could_show = 2 * quiet >= windows.len() && windows.len() >= needed;
    let positive = if by_k {
        Some(median_score > Some(MIN_K))
    } else {
        (is_found || could_show).then_some(is_found)
    };

    Summary {
        amplitude,
        noise: median(chosen.iter().map(|window| window.noise)).unwrap_or(0.0),
        positive,
        positive_windows: windows
            .iter()
            .filter(|window| window.positive(method) == Some(true))
            .count(),
        onset_bpm: sustained.iter().map(|window| window.heart_rate_bpm).reduce(f64::min),
        clearest,
        chosen,
    }
}

/// The median of a measure over the windows that have it.
pub(crate) fn median_of(windows: &[&Window], method: usize, measure: impl Fn(&Estimate) -> Option<f32>) -> Option<f32> {
    median(windows.iter().filter_map(|window| measure(window.estimate(method))))
}

/// The moving averages' highest peak. Windows that are too noisy to tell are left out, as a clinic's reader would.
pub(crate) fn peak_of(windows: &[Window], method: usize) -> Option<f32> {
    let readable = windows.iter().filter(|window| window.positive(method).is_some());
    readable
        .filter_map(|window| window.estimate(method).peak)
        .reduce(f32::max)
}

/// Those in runs of at least `needed` positive windows that overlap.
fn sustained_windows(windows: &[Window], method: usize, needed: usize) -> Vec<&Window> {
    let runs = windows.chunk_by(|earlier, later| {
        earlier.positive(method) == later.positive(method) && later.span_s.start < earlier.span_s.end
    });
    runs.filter(|run| run[0].positive(method) == Some(true) && run.len() >= needed)
        .flatten()
        .collect()
}

/// Those of the episodes around the `sustained` windows, or all if there are none. The positive windows alone would be
/// those in which the noise adds to the alternans.
fn episode_windows<'a>(windows: &'a [Window], method: usize, sustained: &[&Window]) -> Vec<&'a Window> {
    let floor = EPISODE_SHARE * median_amplitude(sustained, method);
    let episodes = windows.split(|window| window.estimate(method).amplitude() < floor);
    let is_sustained = |episode: &[Window]| {
        sustained
            .iter()
            .any(|&window| episode.as_ptr_range().contains(&std::ptr::from_ref(window)))
    };
    episodes
        .filter(|episode| sustained.is_empty() || is_sustained(episode))
        .flatten()
        .collect()
}

/// 0 for no windows.
fn median_amplitude(windows: &[&Window], method: usize) -> f32 {
    median(windows.iter().map(|window| window.estimate(method).amplitude())).unwrap_or(0.0)
}

/// That of the windows' mean difference, each weighted by its precision and turned to the phase of the `clearest`.
/// Noise adds to the largest difference of each window, and less to that of their mean.
fn pooled_amplitude(windows: &[&Window], method: usize, clearest: &Window) -> f32 {
    let precision = |window: &Window| window.noise.max(MIN_NOISE_UV).powi(-2);
    let total: f32 = windows.iter().map(|window| precision(window)).sum();
    let weight = |window: &Window| {
        let phase = dot(
            &window.estimate(method).difference,
            &clearest.estimate(method).difference,
        )
        .signum();
        phase * precision(window) / total
    };

    let weights: Vec<f32> = windows.iter().map(|window| weight(window)).collect();
    let differences: Vec<&Vec<f32>> = windows
        .iter()
        .map(|window| &window.estimate(method).difference)
        .collect();
    largest(&combine(&differences, &weights))
}
