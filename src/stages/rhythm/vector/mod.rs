//! The stage of the rhythm vector.

mod components;
mod marks;
mod moments;
mod statistics;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::components::{Component, Components, runs};
use self::marks::MarkedLead;
use self::moments::write_moments;
use self::statistics::{correlation_rows, write_component};
use super::WAVES;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::stages::shared::BEATS;
use crate::tables::Row;
use crate::tables::beats::BeatRow;
use crate::tables::curves::CurveRow;
use crate::tables::rhythm::{ChebyshevRow, CorrelationRow, RhythmCycleRow, RhythmRow};
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<Vector>("rhythm-vector")
    .takes(&[Port::SIGNAL, BEATS, WAVES])
    .writes(&[
        RhythmCycleRow::TABLE,
        RhythmRow::TABLE,
        CorrelationRow::TABLE,
        ChebyshevRow::TABLE,
        CurveRow::TABLE,
    ]);

/// There are at most so many lags for each cycle, since the paper asks for far fewer than cycles.
const CYCLES_FOR_A_LAG: usize = 4;

/// Forms both rhythm vectors of Lytvynenko et al. from the marks of one lead, with their statistics.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Vector {
    /// The lead. By default the one with the most marks, and of equals II.
    lead: Option<String>,
    /// The lags of the correlation functions, or a quarter of the cycles if that is less.
    #[schemars(range(min = 2, max = 1024))]
    lags: u32,
    /// A component with fewer values is left out, and a record without any other is skipped.
    #[schemars(range(min = 8))]
    min_cycles: u32,
    /// Only so many cycles from the start are used. By default all; the paper has 245.
    #[schemars(range(min = 8))]
    max_cycles: Option<u32>,
    /// The coefficients of each Chebyshev series.
    #[schemars(range(min = 1, max = 256))]
    coefficients: u32,
}

impl Default for Vector {
    fn default() -> Self {
        Self {
            lead: None,
            lags: 32,
            min_cycles: 30,
            max_cycles: None,
            coefficients: 128,
        }
    }
}

impl Parameters for Vector {}

impl RecordStage for Vector {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let mut beats = context.rows::<BeatRow>(&BEATS)?;
        let wanted = self.lead.as_deref();
        let Some(lead) = MarkedLead::choose(context, wanted)? else {
            return Err(self.too_few(format!("no wave is marked in {}", wanted.unwrap_or("any lead"))));
        };
        let mut marks = lead.marks_of(context, &beats)?;
        if let Some(cycles) = self.max_cycles {
            beats.truncate(cycles as usize);
            marks.truncate(cycles as usize);
        }

        let runs = runs(&beats);
        let components = Components::new(&marks, &runs, lead.fs, self.min_cycles as usize);
        let most = components
            .all()
            .iter()
            .map(|component| component.count)
            .max()
            .unwrap_or(0);
        if most < self.min_cycles as usize {
            return Err(self.too_few(format!("{} has {most}", lead.name)));
        }
        context.write(&cycle_rows(&beats, &components))?;

        let lags = (self.lags as usize).min(most / CYCLES_FOR_A_LAG);
        for component in components.all() {
            if component.has_enough {
                write_component(context, component, &lead, lags)?;
            } else {
                let Component { name, count, .. } = component;
                context.warn([format!(
                    "`{name}` has {count} values in {}, which are too few",
                    lead.name
                )]);
            }
        }
        for (vector, members) in components.vectors() {
            context.write(&correlation_rows(vector, &members, lags))?;
        }
        write_moments(context, &lead, &marks, &components, self.coefficients as usize)
    }
}

impl Vector {
    fn too_few(&self, found: String) -> Error {
        Error::NotApplicable(format!(
            "the rhythm vector needs {} normal cycles; {found}",
            self.min_cycles
        ))
    }
}

fn cycle_rows(beats: &[BeatRow], components: &Components) -> Vec<RhythmCycleRow> {
    let row = |(index, beat): (usize, &BeatRow)| RhythmCycleRow {
        sample: beat.sample,
        pp_ms: components.pp.series.values[index],
        rr_ms: components.rr.series.values[index],
        tt_ms: components.tt.series.values[index],
        p_ms: components.p.series.values[index],
        qrs_ms: components.qrs.series.values[index],
        t_ms: components.t.series.values[index],
    };
    beats.iter().enumerate().map(row).collect()
}
