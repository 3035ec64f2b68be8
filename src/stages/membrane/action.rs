use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::simulate::membrane::patch::{Patch, Response, START_MS};
use crate::simulate::membrane::{Cell, CellKind};
use crate::tables::Row;
use crate::tables::membrane::{ActionPotentialRow, TraceRow};

pub(in crate::stages) const KIND: Kind =
    Kind::cohort::<Action>("action-potential", 1).writes(&[ActionPotentialRow::TABLE, TraceRow::TABLE]);

/// Simulates a nerve or a cardiomyocyte under one or two pulses of current.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Action {
    #[serde(flatten)]
    patch: Patch,
}

impl Parameters for Action {
    fn faults(&self) -> Vec<(&'static str, String)> {
        let end_ms = START_MS + self.patch.second_pulse_ms.unwrap_or(0.0) + self.patch.pulse_ms;
        let fault = || ("duration_ms", format!("the pulses last until {end_ms} ms"));
        self.patch
            .duration_ms
            .filter(|&own| own < end_ms)
            .map(|_| fault())
            .into_iter()
            .collect()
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
            durations: [apd50_ms, apd90_ms],
        } = self.patch.respond()?;
        let trace = |(time_ms, stimulus_ua_cm2, cell): (f64, f64, Cell)| {
            let ([k_ua_cm2, na_ua_cm2, ca_ua_cm2, leak_ua_cm2], [n, m, h, d, f]) = (cell.currents(), cell.gates);
            let [d, f] = [d, f].map(|gate| (self.patch.cell != CellKind::Nerve).then_some(gate));
            TraceRow {
                time_ms,
                potential_mv: cell.potential,
                stimulus_ua_cm2,
                k_ua_cm2,
                na_ua_cm2,
                ca_ua_cm2,
                leak_ua_cm2,
                n,
                m,
                h,
                d,
                f,
            }
        };
        context.write(&samples.into_iter().map(trace).collect::<Vec<_>>())?;
        let duration = apd90_ms.map(|own| format!(", lasting {own:.1} ms")).unwrap_or_default();
        context.note(format!(
            "action potentials: {}; from {rest:.1} to {peak:.1} mV{duration}",
            firings.len()
        ));
        context.write(&[ActionPotentialRow {
            cell: format!("{:?}", self.patch.cell).to_lowercase(),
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
