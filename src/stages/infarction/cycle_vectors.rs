use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MEDIAN_BEATS, read_median_beats};
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::infarction::cycles::{Form, SEGMENTS, choose};
use crate::signal::{STANDARD_LEADS, standard_lead};
use crate::stages::shared::{BEATS, read_beats, select_leads};
use crate::tables::Row;
use crate::tables::learning::VectorRow;
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<CycleVectors>("cycle-vectors", 1)
    .takes(&[Port::SIGNAL, BEATS, MEDIAN_BEATS])
    .writes(&[VectorRow::TABLE]);

/// Makes the vectors of Ozhikenov et al. from single cycles, one for each lead.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct CycleVectors {
    /// The resampled `cycle`; its `amplitudes` (P, Q, R, S, T and the middles of PQ and ST); its Fourier and wavelet
    /// `coefficients`; or its three `segments` QRS, ST and T, for the networks of the signs.
    form: Form,
    /// The points that a cycle or a segment is resampled to.
    #[schemars(range(min = 8, max = 10_000))]
    points: u32,
    /// How many cycles are taken. All but the first serve to recheck a lone sign.
    #[schemars(range(min = 1, max = 100))]
    cycles: u32,
    /// The leads, in any usual spelling.
    #[schemars(length(min = 1))]
    leads: Vec<String>,
}

impl Default for CycleVectors {
    fn default() -> Self {
        Self {
            form: Form::Cycle,
            points: 500,
            cycles: 1,
            leads: STANDARD_LEADS.map(String::from).into(),
        }
    }
}

impl Parameters for CycleVectors {}

impl RecordStage for CycleVectors {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let (leads, (_, marks)) = (
            select_leads(context, &*signal, &self.leads)?,
            read_median_beats(context)?,
        );
        let cycles = choose(&leads, &read_beats(context, &leads)?, self.cycles as usize)?;
        let mut rows = Vec::new();
        for (name, lead) in self
            .leads
            .iter()
            .filter_map(|name| Some((standard_lead(name).unwrap_or(name), leads.find(name)?)))
        {
            for (cycle, own) in (0..).zip(&cycles) {
                let input = |segment| {
                    if self.form == Form::Segments {
                        format!("{name} {segment}")
                    } else {
                        name.into()
                    }
                };
                let vectors = own.vectors(&leads, lead, &marks, self.form, self.points as usize)?;
                rows.extend(SEGMENTS.iter().zip(vectors).map(|(segment, values)| VectorRow {
                    input: input(segment),
                    cycle,
                    values,
                }));
            }
        }
        if rows.is_empty() {
            return Err(Error::NotApplicable(
                "the chosen cycles are invalid in every lead".into(),
            ));
        }
        context.write(&rows)
    }
}
