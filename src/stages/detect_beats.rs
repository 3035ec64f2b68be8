use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::select_leads;
use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::beats::detect;
use crate::signal::Species;
use crate::tables::Row;
use crate::tables::beats::BeatRow;

pub(super) const KIND: Kind =
    Kind::record::<DetectBeats>("detect-beats", 1).takes(&[Port::SIGNAL]).writes(&[BeatRow::TABLE]);

/// Finds the beats in all ECG leads together, and classes them by shape and prematurity.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct DetectBeats {
    /// The leads to use, in any usual spelling. By default all ECG leads.
    leads: Vec<String>,
    /// Whose heart: it scales every time constant.
    species: Species,
}

impl Parameters for DetectBeats {}

impl RecordStage for DetectBeats {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = select_leads(context, &*signal, &self.leads)?;
        let beats = detect(&leads, self.species)?;
        if beats.is_empty() {
            context.warn(["no beats were found: the leads are flat, invalid or only noise".to_owned()]);
        }
        context
            .write(&BeatRow::series(beats.iter().map(|beat| (beat.sample, Some(beat.class), beat.after_gap)), leads.fs))
    }
}
