//! One channel of a recording, and its calibration.

use std::ops::Range;

/// One channel of a recording: an ECG lead or any other signal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lead {
    /// The name as the file gives it.
    pub name: String,
    /// Samples a second.
    pub fs: f64,
    /// The number of samples; 0 when the lead's file is missing.
    pub len: u64,
    /// The physical unit as the file gives it.
    pub units: String,
    /// In order of `start`. The segments of a multi-segment record may each have their own;
    /// a channel that cannot be calibrated has none.
    pub(crate) scales: Vec<Scale>,
    /// Its values come from a stage, so its scale only says how they would be stored.
    pub(crate) computed: bool,
    /// It was not recorded, but is a sum of other leads.
    pub(crate) derived: bool,
}

/// From sample `start` on, physical = (stored - baseline) / gain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    pub start: u64,
    pub gain: f64,
    pub baseline: f64,
}

impl Scale {
    pub fn new(gain: f64, baseline: f64) -> Self {
        Self {
            start: 0,
            gain,
            baseline,
        }
    }

    /// The nearest stored value; `None` for NaN.
    pub fn stored(self, physical: f64) -> Option<i32> {
        (!physical.is_nan()).then(|| (physical * self.gain + self.baseline).round() as i32)
    }
}

impl Lead {
    pub(crate) fn new(name: &str, fs: f64, len: u64, units: &str, scale: Option<Scale>) -> Self {
        Self {
            name: name.into(),
            fs,
            len,
            units: units.into(),
            scales: scale.into_iter().collect(),
            computed: false,
            derived: false,
        }
    }

    /// Whether the lead has samples, and a physical meaning for them.
    pub(crate) fn is_usable(&self) -> bool {
        self.len > 0 && !self.scales.is_empty()
    }

    /// A unit that is no voltage counts as a millivolt.
    pub(crate) fn millivolts_per_unit(&self) -> f64 {
        millivolts_per(&self.units).unwrap_or(1.0)
    }

    /// Adds the calibration of a later stretch, unless it is the one in force.
    pub(crate) fn push_scale(&mut self, scale: Scale) {
        match self.scales.last() {
            None => self.scales.push(Scale { start: 0, ..scale }),
            Some(last) if (last.gain, last.baseline) == (scale.gain, scale.baseline) => {}
            Some(_) => self.scales.push(scale),
        }
    }

    /// Splits `range` where the calibration changes.
    pub(crate) fn stretches(&self, range: Range<u64>) -> Vec<(Range<u64>, Option<Scale>)> {
        if self.scales.is_empty() {
            return vec![(range, None)];
        }
        let ends = self.scales.iter().skip(1).map(|next| next.start).chain([u64::MAX]);
        self.scales
            .iter()
            .zip(ends)
            .map(|(scale, end)| (scale.start.max(range.start)..end.min(range.end), Some(*scale)))
            .filter(|(stretch, _)| !stretch.is_empty())
            .collect()
    }
}

/// The length of the longest lead, in seconds.
pub(crate) fn duration_s(leads: &[Lead]) -> f64 {
    leads.iter().map(|lead| lead.len as f64 / lead.fs).fold(0.0, f64::max)
}

/// The rate of the fastest lead.
pub(crate) fn highest_rate<'a>(leads: impl IntoIterator<Item = &'a Lead>) -> Option<f64> {
    leads.into_iter().map(|lead| lead.fs).reduce(f64::max)
}

/// How many millivolts one `unit` is, or `None` when it is no voltage.
pub(crate) fn millivolts_per(unit: &str) -> Option<f64> {
    if unit == "mV" {
        return Some(1.0);
    }
    match unit.trim().to_lowercase().as_str() {
        "v" | "volt" | "volts" => Some(1e3),
        "mv" | "millivolt" | "millivolts" => Some(1.0),
        // The micro sign and the Greek letter are two characters.
        "uv" | "\u{b5}v" | "\u{3bc}v" | "microvolt" | "microvolts" => Some(1e-3),
        "nv" => Some(1e-6),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_is_split_only_where_the_scale_changes() {
        let mut lead = Lead::new("II", 250.0, 30, "mV", None);
        for (start, gain) in [(5, 200.0), (10, 200.0), (20, 100.0)] {
            lead.push_scale(Scale {
                start,
                gain,
                baseline: 0.0,
            });
        }
        let found: Vec<_> = lead
            .stretches(2..25)
            .into_iter()
            .map(|(stretch, scale)| (stretch, scale.unwrap().gain))
            .collect();
        assert_eq!(found, [(2..20, 200.0), (20..25, 100.0)]);
    }

    #[test]
    fn every_spelling_of_microvolts_is_known() {
        for unit in ["uV", "µV", "μV", " UV "] {
            assert_eq!(millivolts_per(unit), Some(1e-3), "{unit}");
        }
        assert_eq!(millivolts_per("mmHg"), None);
    }
}
