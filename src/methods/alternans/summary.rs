//! A lead's verdict and amplitude, from its windows.
//!
//! A lead is positive by an episode, in which some windows in a row are; or by alternans that is too
//! small for one window to show, but lifts the score of most.

use super::{Settings, Window};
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

/// One method in one lead, over the whole record.
pub(crate) struct Summary<'a> {
    pub amplitude: f32,
    pub noise: f32,
    pub positive: Option<bool>,
    pub positive_windows: usize,
    /// The lowest heart rate at which it was sustained.
    pub onset_bpm: Option<f64>,
    /// Of the windows that the amplitude comes from, the one that is clearest.
    pub clearest: &'a Window,
}

/// `windows` are those of one lead, in order and at least one; `method` is an index into those of `settings`.
pub(crate) fn summarise<'a>(windows: &'a [Window], settings: &Settings, method: usize) -> Summary<'a> {
    let verdict = |window: &Window| window.estimates[method].1;
    let needed = SUSTAINED_WINDOWS.min(windows.len().max(windows[0].planned.div_ceil(2)));
    let runs = windows.chunk_by(|a, b| verdict(a) == verdict(b) && b.span_s[0] < a.span_s[1]);
    let is_sustained = |run: &&[Window]| verdict(&run[0]) == Some(true) && run.len() >= needed;
    let sustained: Vec<&Window> = runs.filter(is_sustained).flatten().collect();
    let quiet = windows.iter().filter(|window| verdict(window).is_some()).count();
    let could_show = 2 * quiet >= windows.len() && windows.len() >= needed;

    let estimate = |window| Window::estimate(window, method);
    // The positive windows alone would be those in which the noise adds to the alternans.
    let floor = EPISODE_SHARE * median(sustained.iter().map(|window| estimate(window).amplitude())).unwrap_or(0.0);
    let episodes = windows.split(|window| window.estimate(method).amplitude() < floor);
    let is_chosen = |episode: &&[Window]| {
        sustained.is_empty()
            || sustained
                .iter()
                .any(|&window| episode.as_ptr_range().contains(&std::ptr::from_ref(window)))
    };
    let chosen: Vec<&Window> = episodes.filter(is_chosen).flatten().collect();
    let clearest = chosen
        .iter()
        .copied()
        .reduce(|a, b| if estimate(b).score > estimate(a).score { b } else { a })
        .unwrap_or(&windows[0]);

    // Noise adds to the largest difference of each window, and less to that of their mean.
    let differences: Vec<&Vec<f32>> = chosen.iter().map(|window| &estimate(window).difference).collect();
    let precision = |window: &Window| window.noise.max(1.0).powi(-2);
    let total: f32 = chosen.iter().map(|window| precision(window)).sum();
    let weight = |window: &&Window| {
        dot(&window.estimate(method).difference, &estimate(clearest).difference).signum() * precision(window) / total
    };
    let pooled = largest(&combine(&differences, &chosen.iter().map(weight).collect::<Vec<_>>()));
    let typical = median(chosen.iter().map(|window| estimate(window).amplitude())).unwrap_or(0.0);
    let amplitude = if sustained.is_empty() {
        pooled.min(typical)
    } else {
        pooled
    };
    let is_throughout = windows.len() >= MIN_POOLED_WINDOWS
        && f64::from(amplitude) >= settings.min_uv
        && median(windows.iter().map(|window| estimate(window).score))
            >= Some(settings.methods[method].median_limit(windows.len()));
    let is_found = !sustained.is_empty() || is_throughout;
    Summary {
        amplitude,
        noise: median(chosen.iter().map(|window| window.noise)).unwrap_or(0.0),
        positive: (is_found || could_show).then_some(is_found),
        positive_windows: windows.iter().filter(|window| verdict(window) == Some(true)).count(),
        onset_bpm: sustained.iter().map(|window| window.heart_rate_bpm).reduce(f64::min),
        clearest,
    }
}
