//! The components of both rhythm vectors, in milliseconds for each beat.

use super::marks::{BeatMarks, WaveMarks};
use crate::methods::rhythm::pauses::without_pauses;
use crate::methods::rhythm::statistics::Series;
use crate::tables::beats::BeatRow;

const MAX_INTERVAL_MS: f64 = 3000.0;

pub(super) struct Component<'a> {
    pub name: &'static str,
    pub series: Series<'a>,
    /// How many values it has, and whether those are enough.
    pub count: usize,
    pub has_enough: bool,
}

pub(super) struct Components<'a> {
    /// From each peak to the next beat's.
    pub pp: Component<'a>,
    pub rr: Component<'a>,
    pub tt: Component<'a>,
    /// The waves' durations.
    pub p: Component<'a>,
    pub qrs: Component<'a>,
    pub t: Component<'a>,
}

/// For each beat, a number that changes at each gap or pause.
pub(super) fn runs(beats: &[BeatRow]) -> Vec<u32> {
    let mut runs = Vec::with_capacity(beats.len());
    let mut run = 0;
    for interval in without_pauses(beats.iter().map(|beat| beat.rr_ms), MAX_INTERVAL_MS) {
        if interval.is_none() {
            run += 1;
        }
        runs.push(run);
    }
    runs
}

impl<'a> Components<'a> {
    /// The marks are samples at `fs`. A component has enough values from `min_cycles` on.
    pub fn new(marks: &[BeatMarks], runs: &'a [u32], fs: f64, min_cycles: usize) -> Self {
        let component = |name, values: Vec<Option<f64>>| {
            let count = values.iter().flatten().count();
            Component {
                name,
                series: Series { values, runs },
                count,
                has_enough: count >= min_cycles,
            }
        };
        let ms_between = |from: Option<i64>, to: Option<i64>| Some((to? - from?) as f64 * 1e3 / fs);

        let intervals = |wave: fn(&BeatMarks) -> WaveMarks| {
            let to_next = |beat: usize| {
                let next = marks.get(beat + 1).filter(|_| runs[beat + 1] == runs[beat])?;
                ms_between(wave(&marks[beat]).peak, wave(next).peak)
            };
            (0..marks.len()).map(to_next).collect()
        };
        let durations = |wave: fn(&BeatMarks) -> WaveMarks| {
            marks
                .iter()
                .map(wave)
                .map(|wave| ms_between(wave.onset, wave.end))
                .collect()
        };
        Self {
            pp: component("pp", intervals(|beat| beat.p)),
            rr: component("rr", intervals(|beat| beat.qrs)),
            tt: component("tt", intervals(|beat| beat.t)),
            p: component("p", durations(|beat| beat.p)),
            qrs: component("qrs", durations(|beat| beat.qrs)),
            t: component("t", durations(|beat| beat.t)),
        }
    }

    pub fn all(&self) -> [&Component<'a>; 6] {
        [&self.pp, &self.rr, &self.tt, &self.p, &self.qrs, &self.t]
    }

    /// Each vector's name and components.
    pub fn vectors(&self) -> [(&'static str, Vec<&Component<'a>>); 2] {
        [
            ("phases", vec![&self.pp, &self.rr, &self.tt]),
            ("durations", vec![&self.p, &self.qrs, &self.t, &self.rr]),
        ]
    }
}
