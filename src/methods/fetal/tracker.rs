//! Finds the train of peaks that best joins height with a steady rhythm, by dynamic programming.

use std::f32::consts::TAU;

use super::{LONGEST_INTERVAL_S, RATE_HZ, samples};
use crate::dsp::stats::{extremes, median, noise_sd};
use crate::dsp::{local_maxima, parabolic_peak};

/// What a heart's beats are like. Heights are shares of a typical beat's.
pub(super) struct Rhythm {
    interval_s: [f64; 2],
    /// Most stretches of this length hold a beat.
    stretch_s: f64,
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
    interval_s: [0.3, 2.0],
    stretch_s: 2.0,
    reach_s: 0.1,
    top: 1.3,
    toll: 0.45,
    stiffness: 0.6,
    cap: 0.4,
};
pub(super) const FETAL: Rhythm = Rhythm {
    interval_s: [0.27, LONGEST_INTERVAL_S],
    stretch_s: 0.75,
    reach_s: 0.03,
    top: 1.0,
    toll: 0.2,
    stiffness: 4.0,
    cap: 1.0,
};
/// Starting anew costs this many times the dearest change of interval.
const RESTART: f32 = 1.5;
const MIN_BEATS: usize = 5;
/// A train's quality is what it earns for each beat, and this for each SD that it stands above the noise, up to a limit.
const QUALITY_FOR_EACH_SD: f32 = 0.03;
const MAX_SDS: f32 = 4.0;
/// The quality at which the confidence is one half, and over which it rises. In development the weakest
/// fetus had 0.49. Few beats are more easily picked from noise, so they need this more, over the root of their number.
const EVEN_QUALITY: [f32; 2] = [0.42, 0.025];
const FEW_BEATS: f32 = 0.5;
/// Limb and chest leads seldom see a fetus, and the ticks of a tape recorder in them reached 0.63.
const UNLIKELY_LEADS: f32 = 0.2;
/// Hum alone makes a perfect train, which stands less than so many SD above the rest of it.
const EVEN_SDS: [f32; 2] = [1.9, 0.1];
/// The same for how closely the train keeps to the mother's phase. Real fetuses reached 0.46.
const EVEN_LOCK: [f32; 2] = [0.66, 0.04];

/// A beat in a train, and the best way to it.
#[derive(Clone, Copy)]
struct Link {
    peak: usize,
    /// The logarithm of the interval that ends at it; `None` at the start of a train.
    interval: Option<f32>,
    total: f32,
    previous: Option<usize>,
}

impl Rhythm {
    /// The beats' positions, and what they earn.
    pub fn track(&self, values: &[f32]) -> (Vec<f32>, f32) {
        let [shortest, longest] = self.interval_s.map(samples);
        let typical = median(values.chunks_exact(samples(self.stretch_s)).map(|own| extremes(own).1))
            .filter(|&own| own > 0.0)
            .unwrap_or(f32::INFINITY);
        // For each peak so far: its sample, its links, and the best link of all up to it.
        let mut peaks: Vec<(usize, std::ops::Range<usize>, usize)> = Vec::new();
        let mut links: Vec<Link> = Vec::new();
        for peak in local_maxima(values, samples(self.reach_s), 0.0) {
            let (earned, first) = ((values[peak] / typical).min(self.top) - self.toll, links.len());
            let before = &peaks[..peaks.partition_point(|own| own.0 + shortest <= peak)];
            let previous = before.last().map(|own| own.2).filter(|&best| links[best].total > 0.0);
            links.push(Link {
                peak,
                interval: None,
                total: previous.map_or(0.0, |best| links[best].total) + earned - RESTART * self.cap,
                previous,
            });
            for (earlier, ways, _) in before.iter().rev().take_while(|own| own.0 + longest >= peak) {
                let interval = ((peak - earlier) as f32).ln();
                let total = |way: usize| {
                    links[way].total
                        - links[way]
                            .interval
                            .map_or(0.0, |own| (self.stiffness * (interval - own).abs()).min(self.cap))
                };
                let best = ways
                    .clone()
                    .map(|way| (total(way), way))
                    .max_by(|a, b| a.0.total_cmp(&b.0));
                links.extend(best.map(|(total, way)| Link {
                    peak,
                    interval: Some(interval),
                    total: total + earned,
                    previous: Some(way),
                }));
            }
            let best = peaks
                .last()
                .map(|own| own.2)
                .into_iter()
                .chain(first..links.len())
                .max_by(|&a, &b| links[a].total.total_cmp(&links[b].total));
            peaks.push((peak, first..links.len(), best.unwrap_or(first)));
        }
        let last = peaks.last().map(|own| links[own.2]).filter(|link| link.total > 0.0);
        let fraction = |peak: usize| {
            values
                .get(peak.wrapping_sub(1)..peak + 2)
                .map_or(0.0, |own| parabolic_peak(own[0], own[1], own[2]))
        };
        let mut beats: Vec<f32> = std::iter::successors(last, |link| Some(links[link.previous?]))
            .map(|link| link.peak as f32 + fraction(link.peak))
            .collect();
        beats.reverse();
        (beats, last.map_or(0.0, |link| link.total))
    }
}

/// Beats that may be the fetus's.
pub(super) struct Train {
    pub beats: Vec<f32>,
    earned: f32,
    quality: f32,
    /// How far a typical one stands above the noise.
    sds: f32,
    /// From 0 to 1: how closely they keep to one, two or three phases of the mother's cycle.
    lock: f32,
}

impl Train {
    /// `None` for too few beats.
    pub fn find(values: &[f32], maternal: &[f32]) -> Option<Self> {
        let (beats, earned) = Some(FETAL.track(values)).filter(|own| own.0.len() >= MIN_BEATS)?;
        let sds = median(beats.iter().map(|&beat| values[beat as usize]))? / noise_sd(values).max(f32::MIN_POSITIVE);
        let phase = |beat: &f32| {
            let next = maternal
                .partition_point(|own| own < beat)
                .clamp(1, maternal.len().max(2) - 1);
            Some((beat - maternal.get(next - 1)?) / (maternal.get(next)? - maternal[next - 1]))
        };
        let lock = |turns: f32| {
            let (sin, cos) = beats
                .iter()
                .filter_map(phase)
                .map(|own| (TAU * turns * own).sin_cos())
                .fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
            f32::hypot(sin, cos) / beats.len() as f32
        };
        // A few good beats in a block are no fetus.
        let expected = (values.len() as f64 / RATE_HZ / FETAL.stretch_s / 2.0) as usize;
        let quality = earned / beats.len().max(expected) as f32 + QUALITY_FOR_EACH_SD * sds.min(MAX_SDS);
        Some(Self {
            sds,
            quality,
            lock: extremes(&[1.0, 2.0, 3.0].map(lock)).1,
            beats,
            earned,
        })
    }

    /// By which trains are compared.
    pub fn merit(&self) -> f32 {
        self.earned * (1.0 - self.lock * self.lock)
    }

    pub fn confidence(&self, is_abdominal: bool) -> f64 {
        let rising = |value: f32, [even, width]: [f32; 2]| 1.0 / (1.0 + f64::from((even - value) / width).exp());
        tracing::debug!(
            self.quality,
            self.sds,
            self.lock,
            beats = self.beats.len(),
            "a train of beats"
        );
        let doubt = FEW_BEATS / (self.beats.len() as f32).sqrt() + if is_abdominal { 0.0 } else { UNLIKELY_LEADS };
        rising(self.quality - doubt, EVEN_QUALITY) * rising(self.sds, EVEN_SDS) * (1.0 - rising(self.lock, EVEN_LOCK))
    }
}
