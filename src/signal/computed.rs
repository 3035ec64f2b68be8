//! A signal that a method has made in full.

use std::ops::Range;

use super::{Lead, Scale, Signal};
use crate::Result;

/// Steps a millivolt in which it is stored: a hundredth of a microvolt each.
const GAIN: f64 = 1e5;

/// One lead in memory.
pub(crate) struct Computed {
    lead: [Lead; 1],
    millivolts: Vec<f32>,
}

impl Computed {
    pub fn new(name: &str, fs: f64, millivolts: Vec<f32>) -> Self {
        let lead = Lead::new(name, fs, millivolts.len() as u64, "mV", Some(Scale::new(GAIN, 0.0)));
        Self {
            lead: [Lead { computed: true, ..lead }],
            millivolts,
        }
    }
}

impl Signal for Computed {
    fn leads(&self) -> &[Lead] {
        &self.lead
    }

    fn read(&self, _: usize, range: Range<u64>) -> Result<Vec<f32>> {
        Ok(self.millivolts[range.start as usize..range.end as usize].to_vec())
    }
}
