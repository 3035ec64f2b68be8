use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::rhythm::phases::Finder;
use crate::stages::shared::{BEATS, Heart};
use crate::stages::waves::delineate::write_marks;
use crate::tables::Row;
use crate::tables::waves::WaveRow;

pub(in crate::stages) const KIND: Kind = Kind::record::<Phases>("find-phases")
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[WaveRow::TABLE]);

/// Marks P, QRS and T in each beat by one of the two methods that Lytvynenko et al. compare. `delineate` is better.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Phases {
    /// The method.
    method: Finder,
    #[serde(flatten)]
    heart: Heart,
}

impl Default for Phases {
    fn default() -> Self {
        Self {
            method: Finder::BrodskyDarkhovsky,
            heart: Heart::default(),
        }
    }
}

impl Parameters for Phases {}

impl RecordStage for Phases {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        write_marks(context, &self.heart, |leads, beats, sink| {
            self.method.mark(leads, beats, self.heart.species, sink)
        })
    }
}
