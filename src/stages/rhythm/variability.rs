use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dsp::stats::mean_and_variance;
use crate::engine::{Kind, Parameters, RecordContext, RecordStage};
use crate::methods::rhythm::pauses::without_pauses;
use crate::methods::rhythm::variability::{Interval, Variability};
use crate::signal::BeatClass;
use crate::stages::shared::BEATS;
use crate::tables::Row;
use crate::tables::beats::BeatRow;
use crate::tables::rhythm::VariabilityRow;
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<Hrv>("hrv", 1)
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

impl RecordStage for Hrv {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let beats = context.map_rows(&BEATS, |row: BeatRow| {
            Some((
                row.time_s,
                row.rr_ms,
                row.class().is_none_or(|class| class == BeatClass::Normal),
            ))
        })?;
        let mut intervals: Vec<Interval> = Vec::new();
        let lengths = without_pauses(beats.iter().map(|beat| beat.1), self.max_interval_ms).skip(1);
        for ([(start_s, _, was_normal), (end_s, _, is_normal)], ms) in beats.array_windows().copied().zip(lengths) {
            let is_adjacent = intervals.last().is_some_and(|last| last.end_s == start_s);
            intervals.extend(
                ms.filter(|_| was_normal && is_normal)
                    .map(|ms| Interval { end_s, ms, is_adjacent }),
            );
        }
        if intervals.len() < MIN_INTERVALS {
            let count = intervals.len();
            return Err(Error::NotApplicable(format!(
                "variability needs {MIN_INTERVALS} intervals between normal beats; the record has {count}"
            )));
        }
        let (last_s, window) = (beats[beats.len() - 1].0, |interval: &Interval| {
            (interval.end_s / self.window_s).floor() * self.window_s
        });
        let windows = intervals.chunk_by(|a, b| window(a) == window(b)).filter(|own| {
            own.len() >= MIN_INTERVALS && window(&own[0]) + self.window_s <= last_s + self.max_interval_ms / 1e3
        });
        let rows: Vec<_> = windows
            .map(|own| row("window", [window(&own[0]), window(&own[0]) + self.window_s], own))
            .collect();
        let sdann_ms = mean_and_variance(&rows.iter().filter_map(|row| row.mean_nn_ms).collect::<Vec<_>>())
            .map(|own| own[1].sqrt());
        context.write(&[VariabilityRow {
            sdann_ms,
            ..row("record", [0.0, last_s], &intervals)
        }])?;
        context.write(&rows)
    }
}

fn row(scope: &str, [start_s, end_s]: [f64; 2], intervals: &[Interval]) -> VariabilityRow {
    let Variability {
        mean,
        sdnn,
        rmssd,
        sdsd,
        pnn50,
        sd1,
        sd2,
        powers: [vlf_ms2, lf_ms2, hf_ms2],
    } = Variability::of(intervals);
    VariabilityRow {
        scope: scope.into(),
        start_s,
        end_s,
        intervals: intervals.len() as i64,
        mean_nn_ms: mean,
        sdnn_ms: sdnn,
        rmssd_ms: rmssd,
        sdsd_ms: sdsd,
        pnn50_percent: pnn50.map(|share| 100.0 * share),
        sd1_ms: sd1,
        sd2_ms: sd2,
        vlf_ms2,
        lf_ms2,
        hf_ms2,
        lf_hf: lf_ms2.zip(hf_ms2).map(|(low, high)| low / high),
        sdann_ms: None,
    }
}
