//! The core types: leads, signals, annotations and beats.

mod annotation;
mod beat;
mod computed;
mod diagnosis;
mod episode;
mod lead;
mod lead_name;
mod lead_set;
mod species;

use std::ops::Range;

pub use annotation::Annotation;
pub(crate) use annotation::{AnnotationSet, code};
pub use beat::{Beat, BeatClass};
pub(crate) use computed::Computed;
pub(crate) use diagnosis::{HEALTHY, INFARCTION, Label, OTHER, Territory};
pub(crate) use episode::{Change, Episode, fibrillation_episodes};
pub use lead::Lead;
pub(crate) use lead::{Scale, millivolts_per};
pub(crate) use lead_name::{LeadKind, STANDARD_LEADS, same_lead, standard_lead};
pub(crate) use lead_set::{LeadSet, Samples};
pub(crate) use species::Species;

use crate::Result;

/// A stored sample that holds no value. WFDB's widest format reserves the same number.
pub(crate) const INVALID: i32 = i32::MIN;

/// Leads that can be read in pieces, so that memory need not follow their length.
///
/// A signal carries no name, comment or annotation: a method given one cannot see a label.
pub(crate) trait Signal: Sync {
    fn leads(&self) -> &[Lead];

    /// Values in the lead's units, NaN where invalid. `range` lies within the lead.
    fn read(&self, lead: usize, range: Range<u64>) -> Result<Vec<f32>>;

    /// The same samples as integers on the lead's scale, [`INVALID`] where there is none.
    fn read_stored(&self, lead: usize, range: Range<u64>) -> Result<Vec<i32>> {
        quantised(self, lead, range)
    }
}

/// The values of a computed lead, rounded to its scale.
pub(crate) fn quantised(signal: &(impl Signal + ?Sized), lead: usize, range: Range<u64>) -> Result<Vec<i32>> {
    let mut stored = Vec::new();
    for (stretch, scale) in signal.leads()[lead].stretches(range) {
        let integer = |value: f32| {
            scale
                .and_then(|scale| scale.stored(value.into()))
                .map_or(INVALID, |sample| sample.max(INVALID + 1))
        };
        stored.extend(signal.read(lead, stretch)?.into_iter().map(integer));
    }
    Ok(stored)
}

/// A signal between stages. It computes its samples when they are read, so it is never stored.
pub(crate) type SharedSignal = std::sync::Arc<dyn Signal + Send>;

/// What a recording says of itself besides its leads.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Description {
    /// As `YYYY-MM-DD`.
    pub date: Option<String>,
    /// As `HH:MM:SS`, with a fraction where the file has one.
    pub time: Option<String>,
    pub comments: Vec<String>,
}

/// Cuts `0..len` into consecutive ranges of at most `size`.
pub(crate) fn blocks(len: u64, size: u64) -> impl Iterator<Item = Range<u64>> {
    (0..len.div_ceil(size)).map(move |i| i * size..len.min((i + 1) * size))
}

/// At most `count` ranges of `size` that are spread evenly over `0..len`, or all of it if it is shorter.
pub(crate) fn spread(len: u64, size: u64, count: u64) -> impl Iterator<Item = Range<u64>> {
    let (size, all) = (size.min(len), len / size.clamp(1, len.max(1)));
    let count = count.min(all);
    (0..count)
        .map(move |i| i * all / count * size)
        .map(move |start| start..start + size)
}

/// The length of the longest lead, in seconds.
pub(crate) fn duration_s(leads: &[Lead]) -> f64 {
    leads.iter().map(|lead| lead.len as f64 / lead.fs).fold(0.0, f64::max)
}

/// The rate of the fastest lead.
pub(crate) fn highest_rate<'a>(leads: impl IntoIterator<Item = &'a Lead>) -> Option<f64> {
    leads.into_iter().map(|lead| lead.fs).reduce(f64::max)
}
