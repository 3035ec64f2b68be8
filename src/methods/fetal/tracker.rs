//! Finds the train of peaks that best joins height with a steady rhythm, by dynamic programming.

use std::ops::Range;

use super::rate::samples;
use crate::dsp::stats::{extremes, median};
use crate::dsp::{local_maxima, parabolic_peak};

/// The slowest fetal heart that is followed.
pub(crate) const LONGEST_INTERVAL_S: f64 = 1.05;

/// What a heart's beats are like. Heights are shares of a typical beat's.
pub(super) struct Rhythm {
    shortest_s: f64,
    longest_s: f64,
    /// Most stretches of this length hold a beat.
    pub stretch_s: f64,
    /// A peak is the highest within this time.
    reach_s: f64,
    /// A peak earns its height up to `top`, less `toll`.
    top: f32,
    toll: f32,
    /// A change of the interval costs this for each unit of its logarithm, and at most `cap`.
    stiffness: f32,
    cap: f32,
}

/// From 30 to 200 and from 57 to 220 beats a minute. The mother's beats are large, so their rhythm need not help.
pub(super) const MATERNAL: Rhythm = Rhythm {
    shortest_s: 0.3,
    longest_s: 2.0,
    stretch_s: 2.0,
    reach_s: 0.1,
    top: 1.3,
    toll: 0.45,
    stiffness: 0.6,
    cap: 0.4,
};
pub(super) const FETAL: Rhythm = Rhythm {
    shortest_s: 0.27,
    longest_s: LONGEST_INTERVAL_S,
    stretch_s: 0.75,
    reach_s: 0.03,
    top: 1.0,
    toll: 0.2,
    stiffness: 4.0,
    cap: 1.0,
};
/// Starting anew costs this many times the dearest change of interval.
const RESTART: f32 = 1.5;

/// A beat in a train, and the best way to it.
#[derive(Clone, Copy)]
struct Link {
    peak: usize,
    /// The logarithm of the interval that ends at it; `None` at the start of a train.
    interval: Option<f32>,
    total: f32,
    previous: Option<usize>,
}

/// A peak of the series, with indices into the links.
struct Peak {
    sample: usize,
    /// The ways to it.
    links: Range<usize>,
    /// The best of all links up to here, to it or to an earlier peak.
    best_link: usize,
}

pub(super) struct Track {
    /// Their positions.
    pub beats: Vec<f32>,
    /// What they earn together.
    pub earned: f32,
}

impl Rhythm {
    pub fn track(&self, values: &[f32]) -> Track {
        let typical = self.typical_height(values);
        let mut peaks: Vec<Peak> = Vec::new();
        let mut links: Vec<Link> = Vec::new();
        for sample in local_maxima(values, samples(self.reach_s), 0.0) {
            let earned = (values[sample] / typical).min(self.top) - self.toll;
            let first_link = links.len();
            self.link_peak(sample, earned, &peaks, &mut links);

            let best_so_far = peaks.last().map(|peak| peak.best_link);
            let candidates = best_so_far.into_iter().chain(first_link..links.len());
            let best_link = candidates.max_by(|&a, &b| links[a].total.total_cmp(&links[b].total));
            peaks.push(Peak {
                sample,
                links: first_link..links.len(),
                best_link: best_link.unwrap_or(first_link),
            });
        }

        let last = peaks
            .last()
            .map(|peak| links[peak.best_link])
            .filter(|link| link.total > 0.0);
        let mut beats: Vec<f32> = std::iter::successors(last, |link| Some(links[link.previous?]))
            .map(|link| exact_position(values, link.peak))
            .collect();
        beats.reverse();
        Track {
            beats,
            earned: last.map_or(0.0, |link| link.total),
        }
    }

    /// That of a beat; infinite when the values have none.
    fn typical_height(&self, values: &[f32]) -> f32 {
        let heights = values.chunks_exact(samples(self.stretch_s)).map(|stretch| {
            let (_, highest) = extremes(stretch);
            highest
        });
        median(heights).filter(|&height| height > 0.0).unwrap_or(f32::INFINITY)
    }

    /// Adds the ways to the peak at `sample`: as the start of a train, and from each peak an interval before it.
    fn link_peak(&self, sample: usize, earned: f32, peaks: &[Peak], links: &mut Vec<Link>) {
        let shortest = samples(self.shortest_s);
        let longest = samples(self.longest_s);
        let before = &peaks[..peaks.partition_point(|peak| peak.sample + shortest <= sample)];

        let previous = before
            .last()
            .map(|peak| peak.best_link)
            .filter(|&best| links[best].total > 0.0);
        links.push(Link {
            peak: sample,
            interval: None,
            total: previous.map_or(0.0, |best| links[best].total) + earned - RESTART * self.cap,
            previous,
        });

        for earlier in before.iter().rev().take_while(|peak| peak.sample + longest >= sample) {
            let interval = ((sample - earlier.sample) as f32).ln();
            let ways = earlier
                .links
                .clone()
                .map(|way| (links[way].total - self.cost(&links[way], interval), way));
            if let Some((total, way)) = ways.max_by(|(a, _), (b, _)| a.total_cmp(b)) {
                links.push(Link {
                    peak: sample,
                    interval: Some(interval),
                    total: total + earned,
                    previous: Some(way),
                });
            }
        }
    }

    /// Of going on from a link with this logarithm of an interval.
    fn cost(&self, from: &Link, interval: f32) -> f32 {
        from.interval
            .map_or(0.0, |last| (self.stiffness * (interval - last).abs()).min(self.cap))
    }
}

/// A peak's position to a fraction of a sample.
fn exact_position(values: &[f32], peak: usize) -> f32 {
    match values.get(peak.wrapping_sub(1)..peak + 2) {
        Some(&[before, top, after]) => peak as f32 + parabolic_peak(before, top, after),
        _ => peak as f32,
    }
}
