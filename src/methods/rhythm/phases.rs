//! The paper's two ways to find the zones of a cycle and their extremes.
//!
//! The paper names them and no more. Both start from the detected beats, and look for P, QRS and T in
//! the same stretches of the lead below 40 Hz.

use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::dsp::{argmax, fir, peak_position};
use crate::methods::shared::working::Working;
use crate::methods::waves::Marks;
use crate::signal::{Beat, LeadSet, Species};

const RATE_HZ: f64 = 500.0;
const TOP_HZ: f64 = 40.0;
const FILTER_HALF: usize = 24;
/// P and T are also smoothed over this many samples to either side.
const SLOW_HALF: usize = 10;
/// Seconds from the beat, for an adult: the stretch of the complex, the start of that of P, and the end of that of T.
const QRS_S: [f64; 2] = [-0.1, 0.12];
const P_FROM_S: f64 = -0.3;
const T_TO_S: f64 = 0.56;
/// The stretch of P takes at most this share of the interval before, and that of T this share of the one after.
const SHARES: [f64; 2] = [0.35, 0.68];
const CLEARANCE_S: f64 = 0.016;
/// The first difference ends a wave where it falls under this share of its steepest.
const FLAT_SHARE: f32 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Finder {
    BrodskyDarkhovsky,
    FirstDifference,
}

/// Where the mean of some values changes: the number of them before the largest of Brodsky and
/// Darkhovsky's statistic, with the exponent one half.
pub(super) fn change_point(values: &[f32]) -> Option<usize> {
    let (total, len, mut before) = (values.iter().sum::<f32>(), values.len() as f32, 0.0);
    let statistic = |(index, value): (usize, &f32)| {
        let (count, share) = ((index + 1) as f32, (index + 1) as f32 / len);
        before += value;
        (share * (1.0 - share)).sqrt() * (before / count - (total - before) / (len - count)).abs()
    };
    Some(argmax(values.split_last()?.1.iter().enumerate().map(statistic))? + 1)
}

impl Finder {
    /// The onset, the extreme and the end of the wave in a stretch.
    fn wave(self, lead: &[f32], stretch: Range<usize>) -> Option<[f32; 3]> {
        let values = lead
            .get(stretch.clone())
            .filter(|values| values.len() > 8 && values.iter().all(|own| !own.is_nan()))?;
        let slopes: Vec<f32> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let activity: Vec<f32> = slopes.iter().map(|slope| slope.abs()).collect();
        let steepest = argmax(activity.iter().copied()).filter(|&index| activity[index] > 0.0)?;
        // How far the values between two samples lie from the line that joins them.
        let heights = |from: usize, to: usize| -> Vec<f32> {
            (from..=to)
                .map(|i| {
                    (values[i] - values[from] - (values[to] - values[from]) * (i - from) as f32 / (to - from) as f32)
                        .abs()
                })
                .collect()
        };
        let wave = match self {
            Self::BrodskyDarkhovsky => {
                let middle = argmax(heights(0, values.len() - 1))?;
                let (onset, end) = (
                    change_point(&activity[..middle])?,
                    middle + change_point(activity.get(middle..)?)?,
                );
                let sign = (values[middle] - (values[0] + values[values.len() - 1]) / 2.0).signum();
                let extreme = peak_position(&values[onset..=end].iter().map(|value| sign * value).collect::<Vec<_>>())?;
                [onset as f32, onset as f32 + extreme, end as f32]
            }
            // The extreme is where the difference changes its sign between the steepest rise and the steepest fall.
            Self::FirstDifference => {
                let opposite = argmax(slopes.iter().map(|slope| -slope * slopes[steepest]))?;
                let (first, last) = (steepest.min(opposite), steepest.max(opposite));
                let turn = (first..last).find(|&i| slopes[i] * slopes[i + 1] <= 0.0)? + 1;
                let is_flat = |&i: &usize| activity[i] < FLAT_SHARE * activity[steepest];
                [
                    (0..first).rfind(is_flat).unwrap_or(0),
                    turn,
                    (last..slopes.len()).find(is_flat).unwrap_or(slopes.len()).max(turn),
                ]
                .map(|own| own as f32)
            }
        };
        Some(wave.map(|position| stretch.start as f32 + position))
    }

    /// Gives `sink` the marks of all beats and leads, in order and a minute at a time.
    pub fn mark(
        self,
        leads: &LeadSet,
        beats: &[Beat],
        species: Species,
        mut sink: impl FnMut(Vec<Marks>) -> Result<()>,
    ) -> Result<()> {
        let (working, mut first) = (Working::new(leads, species, RATE_HZ)?, 0);
        for block in working.blocks(60.0, 1.0) {
            let count = beats[first..].partition_point(|beat| {
                working.position(beat.sample) < block.core.end as f64 || block.core.end == working.len
            });
            let mut all = Vec::new();
            for (lead, trace) in working.traces(&block.context)?.into_iter().enumerate() {
                let mut fast = fir::filter(&trace.values, &fir::low_pass(FILTER_HALF, TOP_HZ / RATE_HZ));
                trace.gaps.into_iter().for_each(|gap| fast[gap].fill(f32::NAN));
                let slow = fir::filter(&fast, &fir::hann(SLOW_HALF));
                for beat in first..first + count {
                    let position = working.position(beats[beat].sample);
                    let at =
                        |seconds: f64| (position - block.context.start as f64 + seconds * RATE_HZ).round() as usize;
                    let [before, after] = [beat.wrapping_sub(1), beat + 1].map(|other| {
                        beats
                            .get(other)
                            .map_or(2.0, |own| (working.position(own.sample) - position).abs() / RATE_HZ)
                    });
                    let qrs = self.wave(&fast, at(QRS_S[0])..at(QRS_S[1]));
                    let clearance = (CLEARANCE_S * RATE_HZ) as usize;
                    let p = qrs.and_then(|qrs| {
                        self.wave(
                            &slow,
                            at(P_FROM_S.max(-SHARES[0] * before))..(qrs[0] as usize).saturating_sub(clearance),
                        )
                    });
                    let t = qrs.and_then(|qrs| {
                        self.wave(
                            &slow,
                            (qrs[2] as usize + 2 * clearance).max(at(QRS_S[1]))..at(T_TO_S.min(SHARES[1] * after)),
                        )
                    });
                    let samples = |wave: Option<[f32; 3]>| {
                        [0, 1, 2]
                            .map(|point| Some(working.sample(block.context.start as f64 + f64::from(wave?[point]))))
                    };
                    all.push(Marks {
                        beat,
                        lead,
                        p: samples(p),
                        qrs: samples(qrs),
                        t: samples(t),
                        deflections: [None; 3],
                    });
                }
            }
            all.sort_by_key(|marks| marks.beat);
            sink(all)?;
            first += count;
        }
        Ok(())
    }
}
