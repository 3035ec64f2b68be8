use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::delineate::write_marks;
use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::waves::zaichenko::points;
use crate::stages::shared::{BEATS, Heart};
use crate::tables::Row;
use crate::tables::waves::WaveRow;

pub(in crate::stages) const KIND: Kind = Kind::record::<ZaichenkoPoints>("zaichenko-points")
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[WaveRow::TABLE]);

/// Marks the P, Q, R, S and T peaks as Zaichenko et al (2023) do. It finds upright waves only, and no boundaries.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct ZaichenkoPoints {
    #[serde(flatten)]
    heart: Heart,
}

impl Parameters for ZaichenkoPoints {}

impl RecordStage for ZaichenkoPoints {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        write_marks(context, &self.heart, |leads, beats, sink| {
            points(leads, beats, self.heart.species, sink)
        })
    }
}
