//! The median of beats from the whole record, on which the points of measurement are found once.

use std::ops::Range;

use crate::dsp::{dot, peak_position};
use crate::methods::shared::cycles::{self, CENTRE, Leads, QRS, RATE_HZ, Strip, samples, slopes};
use crate::methods::shared::working::Working;
use crate::methods::waves::Template;
use crate::signal::{Beat, LeadSet, Species, spread};
use crate::{Error, Result};

/// The record's median is of this many strips, spread over it.
const ANCHOR_STRIPS: u64 = 12;
/// Blocks of the beat detector may mark one shape at different waves.
const ALIGNMENT_REACH: usize = samples(0.06);

/// The record's median cycle, and its landmarks.
pub(crate) struct Anchor {
    template: Template,
    slopes: Leads,
}

impl Anchor {
    pub fn of(leads: &LeadSet, beats: &[Beat], species: Species) -> Result<Self> {
        let working = Working::new(leads, species, RATE_HZ)?;
        let strips = cycles::normal_strips(&working, beats);
        let mut normal = Vec::new();
        for chosen in spread(strips.len() as u64, 1, ANCHOR_STRIPS) {
            let strip = strips[chosen.start as usize].clone();
            normal.extend(Strip::read(&working, beats, strip)?.take_normal(beats));
        }

        let template = (!normal.is_empty()).then(|| Template::of(&normal));
        let Some(template) = template.filter(|template| !template.qrs.is_empty()) else {
            return Err(Error::NotApplicable(
                "the ST segment is measured on normal beats, and there are none".into(),
            ));
        };
        Ok(Self {
            slopes: slopes(&template.leads),
            template,
        })
    }

    /// The QRS complex in seconds from a beat's mark, for an adult's heart.
    pub fn qrs_s(&self) -> Range<f64> {
        let seconds = |position: f32| (f64::from(position) - CENTRE as f64) / RATE_HZ;
        seconds(self.template.qrs.start)..seconds(self.template.qrs.end)
    }

    /// The size of a lead's QRS complex.
    pub fn qrs_size(&self, lead: usize) -> f32 {
        self.template.sizes[lead]
    }

    /// The QRS complex in samples of a cycle.
    pub(super) fn qrs(&self) -> Range<f32> {
        self.template.qrs.clone()
    }

    /// How many samples later than in the record's median the complex lies in `usual`.
    pub(super) fn shift(&self, usual: &Leads) -> f32 {
        let usual_slopes = slopes(usual);
        let fit_in_lead = |lead: usize, lag: usize| {
            let shifted = &usual_slopes[lead][QRS.start + lag - ALIGNMENT_REACH..][..QRS.len()];
            let product = dot(shifted, &self.slopes[lead][QRS]);
            self.template.weights[lead] * product / self.template.sizes[lead].powi(2).max(f32::MIN_POSITIVE)
        };
        let fit = |lag: usize| (0..usual_slopes.len()).map(|lead| fit_in_lead(lead, lag)).sum();

        let fits: Vec<f32> = (0..=2 * ALIGNMENT_REACH).map(fit).collect();
        peak_position(&fits).map_or(0.0, |peak| peak - ALIGNMENT_REACH as f32)
    }
}
