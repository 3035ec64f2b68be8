//! Finds interference at one frequency and its multiples: lines that stand out of the spectrum.

use std::ops::RangeInclusive;

use crate::Result;
use crate::dsp::medians::running_median;
use crate::dsp::spectrum::Welch;
use crate::dsp::{gaps, interpolate, peak_position};
use crate::signal::{LeadSet, spread};

/// The spectrum is a mean over this many segments of this length, spread over the record.
const SEGMENT_S: f64 = 2.0;
const SEGMENTS: u64 = 16;
/// A line is judged against the median of the spectrum this far to either side.
const SURROUNDINGS_HZ: f64 = 12.0;
/// A line stands this far above its surroundings. The harmonics of a steady heartbeat stay below.
const LINE_DB: f32 = 10.0;
/// Mains grids keep well within this distance of 50 or 60 Hz.
const MAINS_HZ: [RangeInclusive<f64>; 2] = [49.0..=51.0, 59.0..=61.0];
/// Nearer to half the rate, a line cannot be told from its mirror image.
pub(super) const NYQUIST_CLEARANCE_HZ: f64 = 2.0;
/// The most that a multiple without a line costs. It costs something, or half the fundamental would do as well.
const MISSING_LINE_DB: f32 = 1.0;
/// No frequency has more than this many times the power of its surroundings.
const MAX_POWER_RATIO: f32 = 1e12;
/// A line's exact place is looked for this many bins to either side.
const PEAK_HALF_BINS: usize = 2;

/// A frequency whose multiples stand out of the spectrum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lines {
    pub fundamental_hz: f64,
    /// How far the highest of them stands above its surroundings.
    pub prominence_db: f32,
}

/// How far each frequency stands out in some leads.
pub(crate) struct Prominence {
    decibels: Vec<f32>,
    bin_hz: f64,
    highest_hz: f64,
}

impl Prominence {
    pub fn of(leads: &LeadSet) -> Result<Self> {
        let len = ((SEGMENT_S * leads.fs) as u64).clamp(1, leads.len);
        let padded = (2 * len as usize).next_power_of_two();
        let bin_hz = leads.fs / padded as f64;

        let mut ratios = vec![0.0_f32; padded / 2 + 1];
        for lead in 0..leads.count() {
            let mut welch = Welch::new(len as usize, padded);
            for range in spread(leads.len, len, SEGMENTS) {
                let mut segment = leads.read(lead, range)?;
                gaps::bridge_invalid(&mut segment);
                welch.add(&segment);
            }
            let density = welch.density();
            let surroundings = running_median(&density, (SURROUNDINGS_HZ / bin_hz) as usize);
            // Interference in one lead is enough. A flat lead's 0 / 0 is passed over.
            for ((ratio, power), around) in ratios.iter_mut().zip(&density).zip(surroundings) {
                *ratio = ratio.max(power / around);
            }
        }

        let decibels = ratios
            .iter()
            .map(|ratio| 10.0 * ratio.clamp(1.0, MAX_POWER_RATIO).log10())
            .collect();
        Ok(Self {
            decibels,
            bin_hz,
            highest_hz: leads.fs / 2.0 - NYQUIST_CLEARANCE_HZ,
        })
    }

    fn at(&self, hz: f64) -> f32 {
        interpolate(&self.decibels, (hz / self.bin_hz) as f32).max(0.0)
    }

    pub fn mains(&self) -> Option<Lines> {
        let found = MAINS_HZ
            .into_iter()
            .filter_map(|range| self.comb(range.clone(), *range.end()));
        found.max_by(|a, b| a.prominence_db.total_cmp(&b.prominence_db))
    }

    /// The fundamental in `range` whose multiples up to `top_hz` stand out most.
    pub fn comb(&self, range: RangeInclusive<f64>, top_hz: f64) -> Option<Lines> {
        let top_hz = top_hz.min(self.highest_hz);
        let rough = self.best_fundamental(range, top_hz)?;
        Some(Lines {
            fundamental_hz: self.refined(rough, top_hz)?,
            prominence_db: multiples(rough, top_hz).map(|hz| self.at(hz)).fold(0.0, f32::max),
        })
    }

    /// The best of candidates so close that their highest multiples are half a bin apart.
    fn best_fundamental(&self, range: RangeInclusive<f64>, top_hz: f64) -> Option<f64> {
        let merit = |fundamental: f64| {
            multiples(fundamental, top_hz)
                .map(|hz| (self.at(hz) - LINE_DB).max(-MISSING_LINE_DB))
                .sum::<f32>()
        };
        let step = 1.0 + self.bin_hz / top_hz.max(1.0) / 2.0;
        let candidates =
            std::iter::successors(Some(*range.start()), |hz| Some(hz * step)).take_while(|hz| range.contains(hz));
        let (best, _) = candidates
            .map(|hz| (hz, merit(hz)))
            .filter(|&(_, merit)| merit > 0.0)
            .max_by(|(_, a), (_, b)| a.total_cmp(b))?;
        Some(best)
    }

    /// The fundamental by least squares through the lines' exact places.
    fn refined(&self, fundamental_hz: f64, top_hz: f64) -> Option<f64> {
        let mut products = 0.0;
        let mut squares = 0.0;
        let harmonics = (1..).map(f64::from).zip(multiples(fundamental_hz, top_hz));
        for (harmonic, hz) in harmonics.filter(|&(_, hz)| self.at(hz) > LINE_DB) {
            let first = ((hz / self.bin_hz).round() as usize).saturating_sub(PEAK_HALF_BINS);
            let end = self.decibels.len().min(first + 2 * PEAK_HALF_BINS + 1);
            let peak_bin = first as f64 + f64::from(peak_position(&self.decibels[first..end])?);
            let weight = f64::from(self.at(hz) - LINE_DB);
            products += weight * harmonic * peak_bin * self.bin_hz;
            squares += weight * harmonic * harmonic;
        }
        Some(products / squares)
    }
}

fn multiples(fundamental_hz: f64, top_hz: f64) -> impl Iterator<Item = f64> {
    (1..)
        .map(move |harmonic| f64::from(harmonic) * fundamental_hz)
        .take_while(move |&hz| hz <= top_hz)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::Species;
    use crate::simulate::{LeadName, Settings, Simulation};

    fn one_lead() -> Settings {
        Settings {
            duration_s: 10.0,
            leads: vec![LeadName::II],
            mains_uv: 0.0,
            ..Settings::default()
        }
    }

    fn prominence(settings: &Settings) -> Prominence {
        Prominence::of(&LeadSet::select(&Simulation::new(settings, 1), &[]).unwrap()).unwrap()
    }

    #[test]
    fn the_mains_frequency_is_found_only_when_it_is_there() {
        for (fs, mains_hz) in [(250.0, 50.0), (360.0, 59.93), (1000.0, 50.21)] {
            let humming = Settings {
                fs,
                mains_hz,
                mains_uv: 30.0,
                ..one_lead()
            };
            let found = prominence(&humming).mains().unwrap();
            assert!((found.fundamental_hz - mains_hz).abs() < 0.05, "{found:?}");
            assert!(prominence(&Settings { fs, ..one_lead() }).mains().is_none());
        }
    }

    #[test]
    fn a_combs_fundamental_is_found_and_neither_its_half_nor_the_heartbeat() {
        let rat = Settings {
            species: Species::Rat,
            fs: 10_000.0,
            burst_uv: 50.0,
            ..one_lead()
        };
        for comb_hz in [97.3, 156.0, 311.11] {
            let disturbed = Settings {
                comb_hz,
                comb_uv: 20.0,
                ..rat.clone()
            };
            let found = prominence(&disturbed).comb(40.0..=500.0, 2500.0).unwrap();
            assert!((found.fundamental_hz - comb_hz).abs() < 0.005, "{found:?}");
        }
        assert!(prominence(&rat).comb(40.0..=500.0, 2500.0).is_none());
    }
}
