use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::simulate::membrane::CellKind;
use crate::simulate::membrane::patch::{Patch, Response, START_MS, Sample};
use crate::tables::Row;
use crate::tables::membrane::{ActionPotentialRow, TraceRow};

pub(in crate::stages) const KIND: Kind =
    Kind::cohort::<Action>("action-potential").writes(&[ActionPotentialRow::TABLE, TraceRow::TABLE]);

/// Simulates a nerve or a cardiomyocyte under one or two pulses of current.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Action {
    #[serde(flatten)]
    patch: Patch,
}

impl Parameters for Action {
    fn faults(&self) -> Vec<(&'static str, String)> {
        let end_ms = self.patch.pulses_end_ms();
        if self.patch.duration_ms.is_some_and(|duration_ms| duration_ms < end_ms) {
            return vec![("duration_ms", format!("the pulses last until {end_ms} ms"))];
        }
        Vec::new()
    }
}

impl Action {
    fn trace_row(&self, sample: &Sample) -> TraceRow {
        let currents = sample.cell.currents();
        let [n, m, h, d, f] = sample.cell.gates;
        let has_calcium_gates = self.patch.cell != CellKind::Nerve;
        TraceRow {
            time_ms: sample.time_ms,
            potential_mv: sample.cell.potential,
            stimulus_ua_cm2: sample.stimulus_ua_cm2,
            k_ua_cm2: currents.potassium,
            na_ua_cm2: currents.sodium,
            ca_ua_cm2: currents.calcium,
            leak_ua_cm2: currents.leak,
            n,
            m,
            h,
            d: has_calcium_gates.then_some(d),
            f: has_calcium_gates.then_some(f),
        }
    }
}

impl CohortStage for Action {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let Response {
            samples,
            firings,
            rest,
            peak,
            steepest,
            apd50_ms,
            apd90_ms,
        } = self.patch.respond()?;
        let trace: Vec<TraceRow> = samples.iter().map(|sample| self.trace_row(sample)).collect();
        context.write(&trace)?;

        let duration = apd90_ms.map(|ms| format!(", lasting {ms:.1} ms")).unwrap_or_default();
        context.note(format!(
            "action potentials: {}; from {rest:.1} to {peak:.1} mV{duration}",
            firings.len()
        ));
        context.write(&[ActionPotentialRow {
            cell: self.patch.cell.name().into(),
            stimulus_ua_cm2: self.patch.stimulus_ua_cm2,
            threshold_ua_cm2: self.patch.threshold(),
            firings: firings.len() as i64,
            latency_ms: firings.first().map(|first| first - START_MS),
            rest_mv: rest,
            peak_mv: peak,
            upstroke_v_s: steepest,
            apd50_ms,
            apd90_ms,
        }])
    }
}
