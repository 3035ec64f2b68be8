//! A signal that borrows its samples.

use std::ops::Range;

use super::{Lead, Scale, Signal};
use crate::Result;

/// Steps a millivolt in which it is stored: a microvolt each.
const GAIN: f64 = 1e3;

/// ECG leads in millivolts that are already in memory.
pub(crate) struct Samples<'a, L> {
    pub(super) leads: Vec<Lead>,
    values: &'a [L],
}

impl<'a, L: AsRef<[f32]>> Samples<'a, L> {
    pub fn new(values: &'a [L], fs: f64) -> Self {
        let describe = |lead: &L| Lead::new("ECG", fs, lead.as_ref().len() as u64, "mV", Some(Scale::new(GAIN, 0.0)));
        Self {
            leads: values.iter().map(describe).collect(),
            values,
        }
    }
}

impl<L: AsRef<[f32]> + Sync> Signal for Samples<'_, L> {
    fn leads(&self) -> &[Lead] {
        &self.leads
    }

    fn read(&self, lead: usize, range: Range<u64>) -> Result<Vec<f32>> {
        Ok(self.values[lead].as_ref()[range.start as usize..range.end as usize].to_vec())
    }
}
