use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::simulate::membrane::ring::Ring;
use crate::tables::Row;
use crate::tables::membrane::{RingCellRow, RingRow};

pub(in crate::stages) const KIND: Kind =
    Kind::cohort::<Reentry>("reentry-ring", 1).writes(&[RingRow::TABLE, RingCellRow::TABLE]);

/// As long as a cardiomyocyte gets. Longer ones would slow the wave or block it.
const MAX_CELL_MM: f64 = 0.15;

/// Sends a wave one way round a ring of cells, and tells what becomes of it.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Reentry {
    #[serde(flatten)]
    ring: Ring,
}

impl Parameters for Reentry {
    fn faults(&self) -> Vec<(&'static str, String)> {
        let needed = (self.ring.length_mm / MAX_CELL_MM).ceil();
        let fault = || {
            (
                "length_mm",
                format!("a cell is at most {MAX_CELL_MM} mm long, so this needs `cells` of at least {needed}"),
            )
        };
        (f64::from(self.ring.cells) < needed).then(fault).into_iter().collect()
    }
}

impl CohortStage for Reentry {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let (ring, circulation) = (&self.ring, self.ring.circulate()?);
        let row = RingRow {
            outcome: circulation.outcome.name().into(),
            turns: circulation.turns() as i64,
            turn_ms: circulation.turn_ms(),
            length_mm: ring.length_mm,
            affected_share: (0..ring.cells as usize).filter(|&cell| ring.is_affected(cell)).count() as f64
                / f64::from(ring.cells),
            velocity_m_s: ring.velocity(&circulation, false),
            affected_velocity_m_s: ring.velocity(&circulation, true),
        };
        let turn = row
            .turn_ms
            .map(|own| format!(", the last in {own:.0} ms"))
            .unwrap_or_default();
        context.note(format!("{}; whole turns: {}{turn}", row.outcome, row.turns));
        context.write(&[row])?;
        let cell = |(cell, (activations, potentials_mv)): (usize, (Vec<f64>, _))| RingCellRow {
            cell: cell as i32,
            affected: ring.is_affected(cell),
            activations_ms: activations.into_iter().map(|time| time as f32).collect(),
            step_ms: circulation.sample_ms,
            potentials_mv,
        };
        context.write(
            &circulation
                .activations
                .into_iter()
                .zip(circulation.potentials)
                .enumerate()
                .map(cell)
                .collect::<Vec<_>>(),
        )
    }
}
