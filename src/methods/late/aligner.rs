//! Aligns beats on their QRS complex or their P wave, to a fraction of a sample.
//!
//! Beats are aligned on their slow shape, so that no noise is aligned with them.

use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dsp::pca::transposed;
use crate::dsp::stats::{correlation, detrended, median};
use crate::dsp::{argmax, fir, peak_position, sum_of_pairs};
use crate::methods::waves::features::measure;
use crate::signal::{Beat, BeatClass, LeadSet, Species, spread};
use crate::{Error, Result};

/// The wave is compared with this much around it, and looked for this far to either side.
const MARGIN_S: f64 = 0.01;
const REACH_S: f64 = 0.03;
const MIN_COMPARED_SAMPLES: i64 = 8;
/// Below these the waves have their shape, and late potentials have nothing.
const QRS_TOP_HZ: f64 = 40.0;
const P_TOP_HZ: f64 = 25.0;
const SMOOTHING_HALF_S: f64 = 0.03;
const REFERENCE_BEATS: u64 = 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Wave {
    Qrs,
    P,
}

/// Where a beat fits the reference best.
pub(crate) struct Place {
    /// In samples of the record.
    pub position: f64,
    pub correlation: f32,
}

/// A beat's wave at each shift within reach. Each is made when it is asked for: together they grow with the square of
/// the rate.
struct Shifts {
    /// Smoothed, from the start of the first shift's wave.
    leads: Vec<Vec<f32>>,
    wave_len: usize,
    count: usize,
}

impl Shifts {
    /// The leads' waves without their trends, one after the other.
    fn wave(&self, shift: usize) -> Vec<f32> {
        let of_lead = |lead: &Vec<f32>| detrended(&lead[shift..][..self.wave_len]);
        self.leads.iter().flat_map(of_lead).collect()
    }
}

/// Finds one wave in each beat.
pub(crate) struct Aligner<'a> {
    leads: &'a LeadSet<'a>,
    /// The wave and the QRS complex, in seconds from a beat's position.
    pub wave: Range<f64>,
    pub qrs: Range<f64>,
    smoothing: Vec<f32>,
    /// The leads' waves, one after the other.
    reference: Vec<f32>,
}

impl<'a> Aligner<'a> {
    pub fn new(leads: &'a LeadSet<'a>, beats: &[Beat], wave: Wave) -> Result<Self> {
        let features = measure(leads, beats, Species::Human)?;
        let no_p_wave = || Error::NotApplicable("the normal beats have no P wave".into());
        let (span, top_hz) = match wave {
            Wave::Qrs => (features.qrs.clone(), QRS_TOP_HZ),
            Wave::P => (features.p_extent.ok_or_else(no_p_wave)?, P_TOP_HZ),
        };
        let smoothing = fir::low_pass((SMOOTHING_HALF_S * leads.fs) as usize, top_hz / leads.fs);
        let mut aligner = Self {
            leads,
            wave: span,
            qrs: features.qrs,
            smoothing,
            reference: Vec::new(),
        };
        aligner.learn_reference(beats)?;
        Ok(aligner)
    }

    /// The median of some normal beats as they are marked, and then as they are aligned with that.
    fn learn_reference(&mut self, beats: &[Beat]) -> Result<()> {
        let normal: Vec<&Beat> = beats.iter().filter(|beat| beat.class == BeatClass::Normal).collect();
        let mut chosen = Vec::new();
        for index in spread(normal.len() as u64, 1, REFERENCE_BEATS) {
            if let Some(shifts) = self.shifted_waves(normal[index.start as usize])? {
                chosen.push(shifts);
            }
        }

        let as_marked: Vec<_> = chosen.iter().map(|shifts| shifts.wave(shifts.count / 2)).collect();
        self.reference = median_wave(&as_marked);

        let aligned: Vec<_> = chosen
            .iter()
            .filter_map(|shifts| Some(shifts.wave(argmax(self.fits(shifts))?)))
            .collect();
        self.reference = median_wave(&aligned);
        Ok(())
    }

    pub(super) fn samples(&self, seconds: f64) -> i64 {
        (seconds * self.leads.fs).round() as i64
    }

    /// Each lead between two samples; `None` when that leaves the record or has an invalid sample.
    fn read(&self, from: i64, to: i64) -> Result<Option<Vec<Vec<f32>>>> {
        if from < 0 || to as u64 > self.leads.len {
            return Ok(None);
        }
        let leads = (0..self.leads.count())
            .map(|lead| self.leads.read(lead, from as u64..to as u64))
            .collect::<Result<Vec<_>>>()?;
        let is_valid = leads.iter().flatten().all(|value| value.is_finite());
        let microvolts = |lead: Vec<f32>| lead.iter().map(|value| (value - lead[0]) * 1e3).collect();
        Ok(is_valid.then(|| leads.into_iter().map(microvolts).collect()))
    }

    fn shifted_waves(&self, beat: &Beat) -> Result<Option<Shifts>> {
        // A P wave is compared short of the complex, whose distance from it varies.
        let end = if self.wave == self.qrs {
            self.wave.end + MARGIN_S
        } else {
            (self.wave.end + MARGIN_S).min(self.qrs.start - MARGIN_S)
        };
        let first = beat.sample as i64 + self.samples(self.wave.start - MARGIN_S);
        let len = self.samples(end - self.wave.start + MARGIN_S).max(MIN_COMPARED_SAMPLES);

        let reach = self.samples(REACH_S);
        let half = self.smoothing.len() as i64 / 2;
        let Some(leads) = self.read(first - reach - half, first + len + reach + half)? else {
            return Ok(None);
        };
        let smoothed = |lead: &Vec<f32>| fir::filter(lead, &self.smoothing).split_off(half as usize);
        Ok(Some(Shifts {
            leads: leads.iter().map(smoothed).collect(),
            wave_len: len as usize,
            count: 2 * reach as usize + 1,
        }))
    }

    /// How well each shift fits the reference: the higher, the better.
    fn fits(&self, shifts: &Shifts) -> Vec<f32> {
        (0..shifts.count)
            .map(|shift| -sum_of_pairs(&shifts.wave(shift), &self.reference, |a, b| (a - b) * (a - b)))
            .collect()
    }

    pub fn place(&self, beat: &Beat) -> Result<Option<Place>> {
        let Some(shifts) = self.shifted_waves(beat)?.filter(|_| !self.reference.is_empty()) else {
            return Ok(None);
        };
        let place_at = |shift: f32| Place {
            position: beat.sample as f64 + f64::from(shift) - (shifts.count / 2) as f64,
            correlation: correlation(&shifts.wave(shift.round() as usize), &self.reference),
        };
        Ok(peak_position(&self.fits(&shifts)).map(place_at))
    }

    /// The leads over `span_s` around a position.
    pub(super) fn cut(&self, position: f64, span_s: Range<f64>) -> Result<Option<Vec<Vec<f32>>>> {
        let delay = fir::advance(position.fract());
        let half = delay.len() / 2;
        let [from, to] = [span_s.start, span_s.end].map(|seconds| position as i64 + self.samples(seconds));
        let Some(leads) = self.read(from - half as i64, to + half as i64)? else {
            return Ok(None);
        };
        let delayed = |lead: &Vec<f32>| fir::filter(lead, &delay)[half..lead.len() - half].to_vec();
        Ok(Some(leads.iter().map(delayed).collect()))
    }
}

fn median_wave(waves: &[Vec<f32>]) -> Vec<f32> {
    transposed(waves).into_iter().filter_map(median).collect()
}
