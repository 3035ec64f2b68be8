use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::ischemia::levels::Anchor;
use crate::methods::ischemia::muscle::covariances;
use crate::signal::LeadSet;
use crate::stages::shared::{BEATS, Heart, read_beats};
use crate::tables::Row;
use crate::tables::ischemia::NoiseRow;

const RESIDUAL: Port = Port {
    name: "residual",
    tables: &[],
};

pub(in crate::stages) const KIND: Kind = Kind::record::<MuscleNoise>("muscle-noise", 1)
    .takes(&[Port::SIGNAL, RESIDUAL, BEATS])
    .writes(&[NoiseRow::TABLE]);

/// Measures each beat's noise covariance between the leads. It reads the residual of `polynomial-estimate`, and
/// leaves out the QRS complexes of the signal.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct MuscleNoise {
    #[serde(flatten)]
    heart: Heart,
}

impl Parameters for MuscleNoise {}

impl RecordStage for MuscleNoise {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = self.heart.select(context, &*signal)?;
        let anchor = Anchor::of(&leads, &read_beats(context, &leads)?, self.heart.species)?;
        let residual = context.signal_at(&RESIDUAL)?;
        let leads = LeadSet::select(&*residual, &self.heart.leads)?;
        let (beats, mut rows) = (read_beats(context, &leads)?, Vec::new());
        covariances(&leads, &anchor, &beats, self.heart.species, |beat, k| {
            for (a, b) in (0..leads.count()).flat_map(|a| (a..leads.count()).map(move |b| (a, b))) {
                rows.push(NoiseRow {
                    time_s: beats[beat].sample as f64 / leads.fs,
                    lead_index: leads.indices[a] as i32,
                    other_index: leads.indices[b] as i32,
                    covariance_uv2: k[(a, b)] * 1e6,
                    noise_uv: k[(a, a)].sqrt() * 1e3,
                    correlation: Some(k[(a, b)] / (k[(a, a)] * k[(b, b)]).sqrt()),
                    fs: leads.fs,
                });
            }
            context.write_when_many(&mut rows)
        })?;
        context.write(&rows)
    }
}
