use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::ischemia::levels::{Level, measure};
use crate::methods::ischemia::trend::{Course, STEP_S, axis_shifts, step_of};
use crate::stages::shared::{BEATS, Heart, read_beats};
use crate::tables::Row;
use crate::tables::ischemia::TrendRow;

pub(in crate::stages) const KIND: Kind = Kind::record::<Trend>("st-trend", 1)
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[TrendRow::TABLE]);
pub(in crate::stages) const TREND: Port = Port {
    name: "trend",
    tables: &[TrendRow::TABLE],
};

/// Measures the ST level and T wave of each normal beat, and their deviation from the resting ones.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Trend {
    /// Whether a sudden, lasting change of the QRS complex moves the reference with it.
    axis_shifts: bool,
    #[serde(flatten)]
    heart: Heart,
}

impl Default for Trend {
    fn default() -> Self {
        Self {
            axis_shifts: true,
            heart: Heart::default(),
        }
    }
}

impl Parameters for Trend {}

impl RecordStage for Trend {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = self.heart.select(context, &*signal)?;
        if let Some(cause) = crate::stages::shared::unitless(&leads) {
            return Err(crate::Error::NotApplicable(format!(
                "{cause}; ST deviation needs microvolts"
            )));
        }
        let beats = read_beats(context, &leads)?;
        let levels = measure(&leads, &beats, self.heart.species)?;
        let silent = (0..leads.count()).filter(|&lead| levels[lead].is_empty());
        context.warn(silent.map(|lead| format!("`{}` shows no normal beats, and has no trend", leads.lead(lead).name)));
        let time_s = |beat: u32| beats[beat as usize].sample as f64 / leads.fs;
        let steps = (leads.len as f64 / leads.fs / STEP_S) as usize + 2;
        let course = |own: &Vec<(u32, Level)>, value: fn(&Level) -> f32| {
            let (times, values): (Vec<f64>, Vec<f32>) =
                own.iter().map(|(beat, level)| (time_s(*beat), value(level))).unzip();
            Course::of(&times, &values, steps)
        };
        let shifts = if self.axis_shifts {
            axis_shifts(
                &levels
                    .iter()
                    .map(|own| course(own, |level| level.qrs))
                    .collect::<Vec<_>>(),
            )
        } else {
            Vec::new()
        };
        let courses = levels.iter().map(|own| {
            let (st, t) = (course(own, |level| level.st[0]), course(own, |level| level.t));
            (st.reference(&shifts, true), st, t.reference(&shifts, false), t)
        });
        let courses: Vec<_> = courses.collect();

        // A tenth of a microvolt is far below the noise, and rounding to it halves the table's size.
        let micro = |millivolts: f32| (f64::from(millivolts) * 1e4).round() / 10.0;
        let mut rest: Vec<_> = levels.iter().map(|own| own.iter().peekable()).collect();
        for chunk in crate::signal::blocks(beats.len() as u64, 4096) {
            let mut rows = Vec::new();
            for beat in chunk.map(|beat| beat as u32) {
                for (lead, (reference, st, t_reference, t)) in courses.iter().enumerate() {
                    let Some((_, level)) = rest[lead].next_if(|own| own.0 == beat) else {
                        continue;
                    };
                    let (step, [level_uv, slope_uv, curvature_uv]) = (step_of(time_s(beat)), level.st.map(micro));
                    let [reference_uv, deviation_uv, error_uv, t_deviation_uv, t_error_uv] = [
                        reference[step],
                        st.smooth[step] - reference[step],
                        st.error[step],
                        t.smooth[step] - t_reference[step],
                        t.error[step],
                    ]
                    .map(|value| Some(micro(value)));
                    let (lead_index, time_s) = (leads.indices[lead] as i32, time_s(beat));
                    rows.push(TrendRow {
                        lead_index,
                        time_s,
                        level_uv,
                        slope_uv,
                        curvature_uv,
                        reference_uv,
                        deviation_uv,
                        error_uv,
                        t_deviation_uv,
                        t_error_uv,
                    });
                }
            }
            context.write(&rows)?;
        }
        Ok(())
    }
}
