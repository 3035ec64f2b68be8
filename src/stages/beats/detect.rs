use std::ops::Range;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage, Training};
use crate::methods::beats::networks::{CLASSES_FILE, Classifiers, FLUTTER_FILE, Networks, PACING_FILE};
use crate::methods::beats::{Analysis, analyse};
use crate::stages::networks::model::{Loaded, Model};
use crate::stages::shared::Heart;
use crate::tables::arrhythmia::{UnreadableRow, VfEpisodeRow};
use crate::tables::beats::BeatRow;
use crate::tables::metrics::{self, Metric};
use crate::tables::{Row, Table};
use crate::text::counted;

pub(in crate::stages) const KIND: Kind = Kind::record::<DetectBeats>("detect-beats")
    .takes(&[Port::SIGNAL])
    .writes(&[BeatRow::TABLE, VfEpisodeRow::TABLE, UnreadableRow::TABLE])
    .reading(&MODEL_KEYS);

const MODEL_KEYS: [&str; 3] = ["classes_model", "pacing_model", "vf_model"];
const OF_CLASSES: &[&Metric] = &[
    &metrics::NORMAL_SENSITIVITY,
    &metrics::NORMAL_POSITIVE_PREDICTIVITY,
    &metrics::SUPRAVENTRICULAR_SENSITIVITY,
    &metrics::SUPRAVENTRICULAR_POSITIVE_PREDICTIVITY,
    &metrics::VENTRICULAR_SENSITIVITY,
    &metrics::VENTRICULAR_POSITIVE_PREDICTIVITY,
];
const OF_PACING: &[&Metric] = &[&metrics::PACED_SENSITIVITY, &metrics::PACED_POSITIVE_PREDICTIVITY];

/// Finds the beats in all ECG leads together, and classes them by shape, prematurity and P wave. It also finds the
/// stretches without beats: ventricular flutter or fibrillation, gaps and noise.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct DetectBeats {
    #[serde(flatten)]
    heart: Heart,
    /// Without classes the same beats are found sooner, and `class` and `paced` are null.
    classes: bool,
    /// A `beat-classes.json` that `train-beat-classes` wrote. By default the built-in network.
    classes_model: Option<PathBuf>,
    /// The same of its `pacing.json`.
    pacing_model: Option<PathBuf>,
    /// The same of the file that `train-vf` wrote.
    vf_model: Option<PathBuf>,
    #[serde(skip)]
    loaded: [Loaded; 3],
}

impl Default for DetectBeats {
    fn default() -> Self {
        Self {
            heart: Heart::default(),
            classes: true,
            classes_model: None,
            pacing_model: None,
            vf_model: None,
            loaded: Default::default(),
        }
    }
}

impl Parameters for DetectBeats {
    fn faults(&self) -> Vec<(&'static str, String)> {
        self.models()
            .iter()
            .zip(MODEL_KEYS)
            .filter_map(|(model, key)| model.fault(key))
            .collect()
    }
}

impl DetectBeats {
    /// Of the classes, of pacing and of flutter.
    fn models(&self) -> [Model<'_>; 3] {
        let [classes, pacing, flutter] = &self.loaded;
        let sources = [
            (&self.classes_model, CLASSES_FILE, classes),
            (&self.pacing_model, PACING_FILE, pacing),
            (&self.vf_model, FLUTTER_FILE, flutter),
        ];
        sources.map(|(path, built_in, loaded)| Model { path, built_in, loaded })
    }
}

impl RecordStage for DetectBeats {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = self.heart.select(context, &*signal)?;
        let [classes, pacing, flutter] = self.models();
        let classifiers = if self.classes {
            Some(Classifiers {
                classes: classes.network()?,
                pacing: pacing.network()?,
            })
        } else {
            None
        };
        let networks = Networks {
            classifiers,
            flutter: flutter.network()?,
        };
        let analysis = analyse(&leads, self.heart.species, networks)?;
        context.warn(warning(&analysis, leads.fs));

        let in_seconds = |stretch: &Range<f64>| (stretch.start / leads.fs, stretch.end / leads.fs);
        let flutter = analysis.flutter.iter().map(in_seconds);
        context.write(&Vec::from_iter(
            flutter.map(|(start_s, end_s)| VfEpisodeRow { start_s, end_s }),
        ))?;
        let unreadable = analysis.unreadable.iter().map(in_seconds);
        context.write(&Vec::from_iter(
            unreadable.map(|(start_s, end_s)| UnreadableRow { start_s, end_s }),
        ))?;
        let mut rows = Vec::new();
        for row in BeatRow::each(analysis.beats, self.classes, leads.fs) {
            rows.push(row);
            context.write_when_many(&mut rows)?;
        }
        context.write(&rows)
    }

    fn training_of_tables(&self) -> Vec<(&'static Table, Training<'_>)> {
        let [classes, pacing, flutter] = self.models();
        let trainings = [
            (
                BeatRow::TABLE,
                classes.training("the classifier of beats", Some(OF_CLASSES)),
            ),
            (
                BeatRow::TABLE,
                pacing.training("the detector of pacing", Some(OF_PACING)),
            ),
            (
                VfEpisodeRow::TABLE,
                flutter.training("the detector of ventricular fibrillation", None),
            ),
        ];
        trainings
            .into_iter()
            .filter(|(table, _)| self.classes || table.name != BeatRow::TABLE.name)
            .filter_map(|(table, training)| Some((table, training?)))
            .collect()
    }
}

fn warning(analysis: &Analysis, fs: f64) -> Option<String> {
    let Some(first) = analysis.flutter.first() else {
        let none = "no beats were found: the leads are flat, invalid or only noise";
        return analysis.beats.is_empty().then(|| none.into());
    };
    let total: f64 = analysis.flutter.iter().map(|episode| episode.end - episode.start).sum();
    Some(format!(
        "{:.0} s look like ventricular flutter or fibrillation and have no beats: {}, the first at {:.0} s",
        total / fs,
        counted(analysis.flutter.len(), "episode"),
        first.start / fs
    ))
}
