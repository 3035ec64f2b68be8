use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dsp::stats::mean_and_variance;
use crate::engine::{Kind, Parameters, RecordContext, RecordStage};
use crate::methods::rhythm::pauses::without_pauses;
use crate::methods::rhythm::variability::{Interval, Powers, Variability};
use crate::signal::BeatClass;
use crate::stages::shared::BEATS;
use crate::tables::Row;
use crate::tables::beats::BeatRow;
use crate::tables::rhythm::VariabilityRow;
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<Hrv>("hrv")
    .takes(&[BEATS])
    .writes(&[VariabilityRow::TABLE]);

const MIN_INTERVALS: usize = 5;

/// Measures heart rate variability over the whole record and in windows. The bands are those of an adult human.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Hrv {
    /// The length of a window. A last one that the beats do not fill is left out.
    #[schemars(range(min = 10))]
    window_s: f64,
    /// A longer interval is left out, as is one over 1.75 times the median of the eleven around it.
    #[schemars(range(min = 1))]
    max_interval_ms: f64,
}

impl Default for Hrv {
    fn default() -> Self {
        Self {
            window_s: 300.0,
            max_interval_ms: 2500.0,
        }
    }
}

impl Parameters for Hrv {}

/// What is kept of a [`BeatRow`].
struct TimedBeat {
    time_s: f64,
    rr_ms: Option<f64>,
    is_normal: bool,
}

impl RecordStage for Hrv {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let beats = context.map_rows(&BEATS, |row: BeatRow| {
            Some(TimedBeat {
                time_s: row.time_s,
                rr_ms: row.rr_ms,
                is_normal: row.class().is_none_or(|class| class == BeatClass::Normal),
            })
        })?;
        let intervals = self.normal_intervals(&beats);
        if intervals.len() < MIN_INTERVALS {
            let count = intervals.len();
            return Err(Error::NotApplicable(format!(
                "variability needs {MIN_INTERVALS} intervals between normal beats; the record has {count}"
            )));
        }

        let last_s = beats[beats.len() - 1].time_s;
        let windows = self.window_rows(&intervals, last_s);
        let means: Vec<f64> = windows.iter().filter_map(|row| row.mean_nn_ms).collect();
        context.write(&[VariabilityRow {
            sdann_ms: mean_and_variance(&means).map(|[_, variance]| variance.sqrt()),
            ..row("record", 0.0..last_s, &intervals)
        }])?;
        context.write(&windows)
    }
}

impl Hrv {
    /// The intervals between two normal beats that are no pause.
    fn normal_intervals(&self, beats: &[TimedBeat]) -> Vec<Interval> {
        let lengths = without_pauses(beats.iter().map(|beat| beat.rr_ms), self.max_interval_ms).skip(1);
        let mut intervals: Vec<Interval> = Vec::new();
        for ([start, end], ms) in beats.array_windows().zip(lengths) {
            if let Some(ms) = ms
                && start.is_normal
                && end.is_normal
            {
                let is_adjacent = intervals.last().is_some_and(|last| last.end_s == start.time_s);
                intervals.push(Interval {
                    end_s: end.time_s,
                    ms,
                    is_adjacent,
                });
            }
        }
        intervals
    }

    /// A row for each window that has enough intervals, and that the beats up to `last_s` fill.
    fn window_rows(&self, intervals: &[Interval], last_s: f64) -> Vec<VariabilityRow> {
        let window_start_s = |interval: &Interval| (interval.end_s / self.window_s).floor() * self.window_s;
        let mut rows = Vec::new();
        for window in intervals.chunk_by(|a, b| window_start_s(a) == window_start_s(b)) {
            let start_s = window_start_s(&window[0]);
            let end_s = start_s + self.window_s;
            if window.len() >= MIN_INTERVALS && end_s <= last_s + self.max_interval_ms / 1e3 {
                rows.push(row("window", start_s..end_s, window));
            }
        }
        rows
    }
}

fn row(scope: &str, span_s: Range<f64>, intervals: &[Interval]) -> VariabilityRow {
    let Variability {
        mean,
        sdnn,
        rmssd,
        sdsd,
        pnn50,
        sd1,
        sd2,
        powers: Powers { vlf, lf, hf },
    } = Variability::of(intervals);
    VariabilityRow {
        scope: scope.into(),
        start_s: span_s.start,
        end_s: span_s.end,
        intervals: intervals.len() as i64,
        mean_nn_ms: mean,
        sdnn_ms: sdnn,
        rmssd_ms: rmssd,
        sdsd_ms: sdsd,
        pnn50_percent: pnn50.map(|share| 100.0 * share),
        sd1_ms: sd1,
        sd2_ms: sd2,
        vlf_ms2: vlf,
        lf_ms2: lf,
        hf_ms2: hf,
        lf_hf: lf.zip(hf).map(|(low, high)| low / high),
        sdann_ms: None,
    }
}
