use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use nalgebra::DMatrix;

use super::st_episodes::{JOIN_S, score_rows};
use super::st_trend::TREND;
use crate::Result;
use crate::dsp::stats::median;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::ischemia::episodes::{Criteria, Point, find};
use crate::methods::ischemia::levels::FIT_RATE_HZ;
use crate::methods::ischemia::sheptunov::Test;
use crate::signal::Episode;
use crate::tables::Row;
use crate::tables::ischemia::{NoiseRow, StEpisodeRow, StScoreRow, StatisticRow, TrendRow};

const NOISE: Port = Port {
    name: "noise",
    tables: &[NoiseRow::TABLE],
};

pub(in crate::stages) const KIND: Kind = Kind::record::<Sheptunov>("sheptunov", 1)
    .takes(&[TREND, NOISE])
    .writes(&[StatisticRow::TABLE, StEpisodeRow::TABLE, StScoreRow::TABLE]);

/// The reference is the ST segment of this first part of a record, as in the European ST-T Database.
const REFERENCE_S: f64 = 30.0;

/// Tests for a drifting ST segment with the noise-weighted statistic Z of Sheptunov et al (2025).
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Sheptunov {
    /// The beats in a window: the paper's M.
    #[schemars(range(min = 2, max = 1000))]
    beats: u32,
    /// The chance of a false alarm in one window under the paper's noise model, which sets the threshold.
    #[schemars(range(min = 1e-12, max = 0.5))]
    false_alarm: f64,
    /// The shift whose chance of detection is reported.
    #[schemars(range(min = 0))]
    expected_uv: f64,
    /// How long Z must stay above its threshold to make an episode.
    #[schemars(range(min = 0))]
    min_s: f64,
    /// Not in the paper: a shift must also be this large. Real ST segments change a little all the time.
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
            min_s: 30.0,
            min_shift_uv: 0.0,
            track_reference: false,
        }
    }
}

impl Parameters for Sheptunov {}

impl RecordStage for Sheptunov {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let rows = self.statistics(&context.rows(&TREND)?, &context.rows(&NOISE)?);
        // Above 1 where both conditions hold.
        let score = |row: &StatisticRow| (row.z / row.threshold).min(row.shift_uv.abs() / self.min_shift_uv);
        let points: Vec<Point> = rows
            .iter()
            .map(|row| Point {
                time_s: row.time_s,
                lead: row.lead_index as usize,
                value: score(row),
                error: 0.0,
            })
            .collect();
        let with_shift = |episode: Episode| {
            let inside = rows
                .iter()
                .filter(|row| (episode.start_s..=episode.end_s).contains(&row.time_s));
            let peak = inside.max_by(|a, b| a.shift_uv.abs().total_cmp(&b.shift_uv.abs()))?;
            Some(StEpisodeRow::from(Episode {
                lead: peak.lead_index as usize,
                peak: Some((peak.time_s, peak.shift_uv)),
                ..episode
            }))
        };
        let episodes = find(
            &points,
            Criteria {
                threshold: 1.0,
                min_s: self.min_s,
                boundary: 1.0,
                join_s: JOIN_S,
            },
            false,
            0.0,
        );
        context.write(&episodes.into_iter().filter_map(with_shift).collect::<Vec<_>>())?;
        context.write(&score_rows(
            &points
                .iter()
                .map(|point| (point.time_s, point.value))
                .collect::<Vec<_>>(),
        ))?;
        context.write(&rows)
    }
}

impl Sheptunov {
    fn statistics(&self, trend: &[TrendRow], noise: &[NoiseRow]) -> Vec<StatisticRow> {
        let leads: Vec<i32> = trend
            .iter()
            .map(|row| row.lead_index)
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect();
        let coefficients = |row: &TrendRow| [row.level_uv, row.slope_uv, row.curvature_uv];
        let reference = |&lead: &i32| -> [f64; 3] {
            let own = trend.iter().filter(|row| row.lead_index == lead);
            let end_s = own.clone().next().map_or(0.0, |first| first.time_s + REFERENCE_S);
            std::array::from_fn(|j| {
                median(
                    own.clone()
                        .take_while(|row| row.time_s < end_s)
                        .map(|row| coefficients(row)[j] as f32),
                )
                .unwrap_or(0.0)
                .into()
            })
        };
        let references: Vec<[f64; 3]> = leads.iter().map(reference).collect();
        let samples_ratio = noise.first().map_or(1.0, |row| row.fs / FIT_RATE_HZ);
        let mut test = Test::new(self.beats as usize, self.false_alarm, self.expected_uv, samples_ratio);

        let (mut rows, mut times) = (Vec::new(), Vec::new());
        for beat in trend.chunk_by(|a, b| a.time_s == b.time_s) {
            let place = |lead: i32| {
                leads
                    .binary_search(&lead)
                    .ok()
                    .filter(|_| beat.iter().any(|row| row.lead_index == lead))
            };
            let (mut k, mut difference) = (DMatrix::zeros(leads.len(), leads.len()), DMatrix::zeros(leads.len(), 3));
            // The two tables' times are the same beat's, but may be rounded to samples of different rates.
            let nearby = noise[noise.partition_point(|row| row.time_s < beat[0].time_s - 0.02)..].iter();
            for row in nearby.take_while(|row| row.time_s < beat[0].time_s + 0.02) {
                if let (Some(a), Some(b)) = (place(row.lead_index), place(row.other_index)) {
                    (k[(a, b)], k[(b, a)]) = (row.covariance_uv2, row.covariance_uv2);
                }
            }
            for (lead, row) in beat.iter().filter_map(|row| Some((place(row.lead_index)?, row))) {
                (0..3).for_each(|j| difference[(lead, j)] = coefficients(row)[j] - references[lead][j]);
                if let Some(tracked) = row.reference_uv.filter(|_| self.track_reference) {
                    difference[(lead, 0)] = row.level_uv - tracked;
                }
            }
            if times.last().is_some_and(|last| beat[0].time_s - last > REFERENCE_S) {
                test.restart();
            }
            times.push(beat[0].time_s);
            let Some(verdict) = test.add(k, &difference) else {
                continue;
            };
            let lead = crate::dsp::argmax(verdict.shifts.iter().map(|shift| shift.abs() as f32)).unwrap_or(0);
            rows.push(StatisticRow {
                time_s: times[times.len() - self.beats as usize / 2],
                z: verdict.z,
                threshold: verdict.threshold,
                detection_probability: verdict.power,
                lead_index: leads[lead],
                shift_uv: verdict.shifts[lead],
            });
        }
        rows
    }
}
