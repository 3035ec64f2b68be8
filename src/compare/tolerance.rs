//! How much worse a figure may get.

use std::str::FromStr;

use crate::tables::metrics::{Metric, Unit};

/// By default a ratio may worsen by a tenth of a point, a count not at all, and anything else by a hundredth of itself.
const RATIO_TOLERANCE: f64 = 0.001;
const RELATIVE_TOLERANCE: f64 = 0.01;

/// `VALUE` for every ratio, or `METRIC=VALUE`.
#[derive(Clone)]
pub(crate) struct Tolerance {
    pub(super) metric: Option<String>,
    value: f64,
}

impl FromStr for Tolerance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (metric, value) = match text.split_once('=') {
            Some((metric, value)) => (Some(metric.into()), value),
            None => (None, text),
        };
        match value.parse() {
            Ok(value) if value >= 0.0 => Ok(Self { metric, value }),
            _ => Err("expected VALUE or METRIC=VALUE, with a value of at least 0".into()),
        }
    }
}

/// For a figure that was `value`. Of those `given`, one for the metric comes before one for all, and a later before an
/// earlier.
pub(super) fn tolerance(metric: &Metric, value: f64, given: &[Tolerance]) -> f64 {
    let for_metric = given.iter().rfind(|given| given.metric.as_deref() == Some(metric.name));
    let for_ratios = given.iter().rfind(|given| given.metric.is_none());
    if let Some(given) = for_metric {
        given.value
    } else if metric.unit.is_relative() {
        for_ratios.map_or(RATIO_TOLERANCE, |given| given.value)
    } else if metric.unit == Unit::Count {
        0.0
    } else {
        RELATIVE_TOLERANCE * value.abs()
    }
}
