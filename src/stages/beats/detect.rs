use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage, Training};
use crate::methods::beats::detect;
use crate::stages::fitted;
use crate::stages::shared::Heart;
use crate::tables::Row;
use crate::tables::beats::BeatRow;
use crate::tables::metrics;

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

    fn training(&self) -> Option<Training<'_>> {
        const OF_CLASSES: &[&metrics::Metric] = &[
            &metrics::NORMAL_SENSITIVITY,
            &metrics::NORMAL_POSITIVE_PREDICTIVITY,
            &metrics::SUPRAVENTRICULAR_SENSITIVITY,
            &metrics::SUPRAVENTRICULAR_POSITIVE_PREDICTIVITY,
            &metrics::VENTRICULAR_SENSITIVITY,
            &metrics::VENTRICULAR_POSITIVE_PREDICTIVITY,
        ];
        Some(Training {
            model: "the classifier of beats",
            marks: &fitted::BEAT_CLASSES,
            metrics: Some(OF_CLASSES),
        })
    }
}
