use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::simulate::membrane::ring::{Circulation, Ring};
use crate::tables::Row;
use crate::tables::membrane::{RingCellRow, RingRow};

pub(in crate::stages) const KIND: Kind =
    Kind::cohort::<Reentry>("reentry-ring").writes(&[RingRow::TABLE, RingCellRow::TABLE]);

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
        if f64::from(self.ring.cells) < needed {
            let fault = format!("a cell is at most {MAX_CELL_MM} mm long, so this needs `cells` of at least {needed}");
            return vec![("length_mm", fault)];
        }
        Vec::new()
    }
}

impl CohortStage for Reentry {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let circulation = self.ring.circulate()?;
        let row = ring_row(&self.ring, &circulation);
        let turn = row
            .turn_ms
            .map(|ms| format!(", the last in {ms:.0} ms"))
            .unwrap_or_default();
        context.note(format!("{}; whole turns: {}{turn}", row.outcome, row.turns));
        context.write(&[row])?;
        context.write(&cell_rows(&self.ring, circulation))
    }
}

fn ring_row(ring: &Ring, circulation: &Circulation) -> RingRow {
    let affected_cells = (0..ring.cells as usize).filter(|&cell| ring.is_affected(cell)).count();
    RingRow {
        outcome: circulation.outcome.name().into(),
        turns: circulation.turns() as i64,
        turn_ms: circulation.turn_ms(),
        length_mm: ring.length_mm,
        affected_share: affected_cells as f64 / f64::from(ring.cells),
        velocity_m_s: ring.velocity(circulation, false),
        affected_velocity_m_s: ring.velocity(circulation, true),
    }
}

fn cell_rows(ring: &Ring, circulation: Circulation) -> Vec<RingCellRow> {
    let row = |(cell, potentials_mv): (usize, Vec<f32>)| RingCellRow {
        cell: cell as i32,
        affected: ring.is_affected(cell),
        activations_ms: circulation.activations[cell].iter().map(|&time| time as f32).collect(),
        step_ms: circulation.sample_ms,
        potentials_mv,
    };
    circulation.potentials.into_iter().enumerate().map(row).collect()
}
