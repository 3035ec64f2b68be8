use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::beats::detect;
use crate::stages::shared::Heart;
use crate::tables::Row;
use crate::tables::beats::BeatRow;

pub(in crate::stages) const KIND: Kind = Kind::record::<DetectBeats>("detect-beats")
    .takes(&[Port::SIGNAL])
    .writes(&[BeatRow::TABLE]);

/// Finds the beats in all ECG leads together, and classes them by shape and prematurity.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct DetectBeats {
    #[serde(flatten)]
    heart: Heart,
}

impl Parameters for DetectBeats {}

impl RecordStage for DetectBeats {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = self.heart.select(context, &*signal)?;
        let beats = detect(&leads, self.heart.species)?;
        if beats.is_empty() {
            context.warn(["no beats were found: the leads are flat, invalid or only noise".to_owned()]);
        }
        let classed = beats.iter().map(|beat| (beat.sample, Some(beat.class), beat.after_gap));
        context.write(&BeatRow::series(classed, leads.fs))
    }
}
