//! What the methods make of one lead over one stretch of beats.

use std::ops::Range;

use super::estimates::{Estimate, MIN_K, Method};
use super::series::Series;
use super::settings::Settings;

/// One lead over one stretch of beats.
pub(crate) struct Window {
    pub lead: usize,
    /// From its first beat to its last.
    pub span_s: Range<f64>,
    pub heart_rate_bpm: f64,
    /// How many of its beats were used.
    pub beats: usize,
    pub reversals: usize,
    /// How many windows the record has, usable or not.
    pub(super) planned: usize,
    /// The standard error of the difference between even and odd beats.
    pub noise: f32,
    /// For each method of the settings.
    pub(super) findings: Vec<Finding>,
}

/// `method` is an index into those of the settings.
impl Window {
    pub fn estimate(&self, method: usize) -> &Estimate {
        &self.findings[method].estimate
    }

    /// `None` when it is too noisy to tell.
    pub fn positive(&self, method: usize) -> Option<bool> {
        self.findings[method].positive
    }
}

/// A method's estimate, with its verdict.
pub(super) struct Finding {
    estimate: Estimate,
    positive: Option<bool>,
}

impl Finding {
    /// `noise` is that of the series, and `points` the length of the record's longest segment.
    pub fn new(method: Method, series: &Series, noise: f32, points: usize, settings: &Settings) -> Self {
        let mut estimate = method.estimate(series);
        // The windows are pooled later, and a fast one has a shorter segment.
        estimate.difference.resize(points, 0.0);

        if settings.decides_by_k(method) {
            let positive = Some(estimate.score > MIN_K);
            return Self { estimate, positive };
        }

        let is_positive = estimate.is_clear && f64::from(estimate.amplitude()) >= settings.min_uv;
        let can_tell = is_positive || f64::from(noise) <= settings.max_noise_uv;
        Self {
            estimate,
            positive: can_tell.then_some(is_positive),
        }
    }
}
