use std::collections::BTreeSet;

use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::deviations::TREND;
use super::scores::{Score, score_rows};
use crate::Result;
use crate::dsp::stats::median;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::ischemia::episodes::{Criteria, Point, Signs, find};
use crate::methods::ischemia::levels::FIT_RATE_HZ;
use crate::methods::ischemia::sheptunov::{Test, Verdict};
use crate::signal::Episode;
use crate::tables::Row;
use crate::tables::ischemia::{NoiseRow, StEpisodeRow, StScoreRow, StatisticRow, TrendRow};

const NOISE: Port = Port {
    name: "noise",
    tables: &[NoiseRow::TABLE],
};

pub(in crate::stages) const KIND: Kind = Kind::record::<Sheptunov>("sheptunov").takes(&[TREND, NOISE]).writes(&[
    StatisticRow::TABLE,
    StEpisodeRow::TABLE,
    StScoreRow::TABLE,
]);

/// The reference is the ST segment of this first part of a record, as in the European ST-T Database.
const REFERENCE_S: f64 = 30.0;
/// After a longer time without a beat, the window starts anew.
const LONGEST_GAP_S: f64 = 30.0;
/// The times in the two tables are the same beat's, but may be rounded to samples of different rates.
const SAME_BEAT_S: f64 = 0.02;

/// Tests for a shifted ST segment with the linear, noise-weighted statistic Z of Sheptunov et al (2025).
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Sheptunov {
    /// The beats in a window: the paper's M.
    #[schemars(range(min = 2, max = 1000))]
    beats: u32,
    /// The chance of a false alarm in one window and lead under the paper's noise model, which sets the least threshold.
    #[schemars(range(min = 1e-12, max = 0.5))]
    false_alarm: f64,
    /// The shift that the test is designed for. It decides at half of that; with 0, by `false_alarm` alone.
    #[schemars(range(min = 0))]
    expected_uv: f64,
    /// Not in the paper: how long Z must stay above its threshold to make an episode.
    #[schemars(range(min = 0))]
    min_s: f64,
    /// Not in the paper: a shift must also be this large.
    #[schemars(range(min = 0))]
    min_shift_uv: f64,
    /// Not in the paper: whether the level's reference is that of `st_trend`, rather than the record's first 30 s.
    track_reference: bool,
}

impl Default for Sheptunov {
    fn default() -> Self {
        Self {
            beats: 30,
            false_alarm: 1e-4,
            expected_uv: 100.0,
            min_s: 0.0,
            min_shift_uv: 0.0,
            track_reference: false,
        }
    }
}

impl Parameters for Sheptunov {}

impl RecordStage for Sheptunov {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let windows = self.statistics(&context.rows(&TREND)?, &context.rows(&NOISE)?);
        let scores: Vec<Score> = windows.iter().map(|window| self.score(window)).collect();
        context.write(&self.episodes(&windows))?;
        context.write(&score_rows(&scores))?;
        context.write(&windows)
    }
}

impl Sheptunov {
    /// The test of each window of beats.
    fn statistics(&self, trend: &[TrendRow], noise: &[NoiseRow]) -> Vec<StatisticRow> {
        let leads = Leads::of(trend);
        let samples_ratio = noise.first().map_or(1.0, |row| row.fs / FIT_RATE_HZ);
        let mut test = Test::new(self.beats as usize, self.false_alarm, self.expected_uv, samples_ratio);

        let mut windows = Vec::new();
        let mut times = Vec::new();
        for beat in trend.chunk_by(|row, next| row.time_s == next.time_s) {
            let time_s = beat[0].time_s;
            if times.last().is_some_and(|last| time_s - last > LONGEST_GAP_S) {
                test.restart();
            }
            times.push(time_s);

            let covariance = leads.covariance(beat, noise);
            let difference = leads.difference(beat, self.track_reference);
            let clearness = |verdict: &Verdict| verdict.z / verdict.threshold;
            let verdicts = test.add(covariance, &difference).into_iter();
            let Some(verdict) = verdicts.max_by(|a, b| clearness(a).total_cmp(&clearness(b))) else {
                continue;
            };
            windows.push(StatisticRow {
                time_s: times[times.len() - 1 - test.centre()],
                z: verdict.z,
                threshold: verdict.threshold,
                detection_probability: verdict.power,
                lead_index: leads.indices[verdict.lead],
                shift_uv: verdict.shift,
            });
        }
        windows
    }

    /// Above 1 where Z is above its threshold and the shift is large enough.
    fn score(&self, window: &StatisticRow) -> Score {
        Score {
            time_s: window.time_s,
            value: (window.z / window.threshold).min(window.shift_uv.abs() / self.min_shift_uv),
        }
    }

    /// The times in which the score stays above 1. The peak of each is its largest shift.
    fn episodes(&self, windows: &[StatisticRow]) -> Vec<StEpisodeRow> {
        let point = |window: &StatisticRow| Point {
            time_s: window.time_s,
            lead: window.lead_index as usize,
            value: self.score(window).value,
            error: 0.0,
        };
        let points: Vec<Point> = windows.iter().map(point).collect();
        let criteria = Criteria {
            threshold: 1.0,
            min_s: self.min_s,
            errors: 0.0,
            boundary: 1.0,
        };
        let episodes = find(&points, criteria, Signs::Together);

        let with_largest_shift = |episode: Episode| {
            let span = episode.start_s..=episode.end_s;
            let inside = windows.iter().filter(|window| span.contains(&window.time_s));
            let peak = inside.max_by(|a, b| a.shift_uv.abs().total_cmp(&b.shift_uv.abs()))?;
            Some(StEpisodeRow::from(Episode {
                lead: peak.lead_index as usize,
                peak: Some((peak.time_s, peak.shift_uv)),
                ..episode
            }))
        };
        episodes.into_iter().filter_map(with_largest_shift).collect()
    }
}

/// The leads that have a trend, which are the rows of the test's matrices. A `beat` is its rows of the trend.
struct Leads {
    /// Their positions in the record, ascending.
    indices: Vec<i32>,
    references_uv: Vec<f64>,
}

impl Leads {
    fn of(trend: &[TrendRow]) -> Self {
        let indices: BTreeSet<i32> = trend.iter().map(|row| row.lead_index).collect();
        Self {
            references_uv: indices.iter().map(|&index| initial_level_uv(trend, index)).collect(),
            indices: indices.into_iter().collect(),
        }
    }

    /// A lead's row in the matrices, if the beat was measured in it.
    fn place(&self, lead_index: i32, beat: &[TrendRow]) -> Option<usize> {
        let place = self.indices.binary_search(&lead_index).ok()?;
        beat.iter().any(|row| row.lead_index == lead_index).then_some(place)
    }

    /// The beat's K.
    fn covariance(&self, beat: &[TrendRow], noise: &[NoiseRow]) -> DMatrix<f64> {
        let time_s = beat[0].time_s;
        let start = noise.partition_point(|row| row.time_s < time_s - SAME_BEAT_S);
        let pairs = noise[start..]
            .iter()
            .take_while(|row| row.time_s < time_s + SAME_BEAT_S);

        let mut covariance = DMatrix::zeros(self.indices.len(), self.indices.len());
        for pair in pairs {
            if let Some(first) = self.place(pair.lead_index, beat)
                && let Some(second) = self.place(pair.other_index, beat)
            {
                covariance[(first, second)] = pair.covariance_uv2;
                covariance[(second, first)] = pair.covariance_uv2;
            }
        }
        covariance
    }

    /// The beat's ST levels less their references.
    fn difference(&self, beat: &[TrendRow], track_reference: bool) -> DVector<f64> {
        let mut difference = DVector::zeros(self.indices.len());
        for row in beat {
            if let Some(lead) = self.place(row.lead_index, beat) {
                let tracked_uv = row.reference_uv.filter(|_| track_reference);
                difference[lead] = row.level_uv - tracked_uv.unwrap_or(self.references_uv[lead]);
            }
        }
        difference
    }
}

/// The median ST level of a lead's first [`REFERENCE_S`].
fn initial_level_uv(trend: &[TrendRow], lead_index: i32) -> f64 {
    let rows = trend.iter().filter(|row| row.lead_index == lead_index);
    let end_s = rows.clone().next().map_or(0.0, |first| first.time_s + REFERENCE_S);
    let early = rows.take_while(|row| row.time_s < end_s);
    f64::from(median(early.map(|row| row.level_uv as f32)).unwrap_or(0.0))
}
