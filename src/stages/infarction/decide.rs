use std::path::PathBuf;
use std::sync::OnceLock;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::beat_vector::INPUT_PREFIX;
use super::{MEDIAN_BEATS, read_median_beats};
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::infarction::rules::explain;
use crate::methods::infarction::signs::derive;
use crate::stages::learning::model_file::{self, Network};
use crate::stages::learning::prediction;
use crate::stages::shared::{select_leads, unitless};
use crate::tables::Row;
use crate::tables::infarction::InfarctionRow;
use crate::tables::learning::{PredictionRow, VectorRow};
use crate::{Error, Result};

/// The version also covers the built-in model.
pub(in crate::stages) const KIND: Kind = Kind::record::<Decide>("infarction", 1)
    .takes(&[Port::SIGNAL, MEDIAN_BEATS])
    .writes(&[InfarctionRow::TABLE, PredictionRow::TABLE])
    .reading(&["model"]);

const BUILT_IN: &str = include_str!("../../../models/infarction.json");
/// The rate that it was trained at. A slower record lacks the detail of the complex.
const BUILT_IN_RATE_HZ: f64 = 100.0;

/// Decides from the median beats whether there is an infarction, and where.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Decide {
    /// A `model.json` that `train` wrote from the vectors of `beat-vector`. By default the built-in model, which
    /// needs two limb leads and V1 to V6.
    model: Option<PathBuf>,
    /// A score of at least this is an infarction. By default the model's own threshold.
    #[schemars(range(min = 0, max = 1))]
    threshold: Option<f64>,
    #[serde(skip)]
    network: OnceLock<Result<Network, String>>,
}

impl Decide {
    fn network(&self) -> Result<&Network, &String> {
        let load = || {
            let Some(path) = &self.model else {
                return model_file::decode(BUILT_IN).map(|mut all| all.remove(0));
            };
            let networks = model_file::read(path).map_err(|cause| cause.to_string())?;
            let own = networks
                .into_iter()
                .find(|network| network.input.starts_with(INPUT_PREFIX));
            own.ok_or_else(|| {
                format!(
                    "{}: was not trained on `beat-vector`; `classify` applies other models",
                    path.display()
                )
            })
        };
        self.network.get_or_init(load).as_ref()
    }
}

impl Parameters for Decide {
    fn faults(&self) -> Vec<(&'static str, String)> {
        self.model
            .iter()
            .filter_map(|_| Some(("model", self.network().err()?.clone())))
            .collect()
    }
}

impl RecordStage for Decide {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let Network { task, input, model } = self.network().map_err(Error::internal)?;
        let (beats, _) = read_median_beats(context)?;
        let leads: Vec<&str> = input[INPUT_PREFIX.len()..].split(' ').collect();
        let vector = VectorRow {
            input: input.clone(),
            cycle: 0,
            values: beats.vector(&leads)?,
        };
        let (signal, names) = (
            context.signal()?,
            leads.iter().map(|name| name.to_string()).collect::<Vec<_>>(),
        );
        let leads = select_leads(context, &*signal, &names)?;
        if self.model.is_none() && leads.fs < BUILT_IN_RATE_HZ {
            let needs = format!("the built-in model needs at least {BUILT_IN_RATE_HZ} Hz");
            return Err(Error::NotApplicable(format!("{needs}; the leads have {} Hz", leads.fs)));
        } else if let Some(cause) = unitless(&leads) {
            return Err(Error::NotApplicable(format!(
                "{cause}, and the model needs true amplitudes"
            )));
        }
        let mut decision = model.decide(&vector.values)?;
        decision.positive = decision.score >= self.threshold.unwrap_or(model.threshold);
        let findings: Vec<_> = derive(&beats)
            .into_iter()
            .filter_map(|(finding, present)| present.then_some(finding))
            .collect();
        context.write(&[InfarctionRow {
            score: decision.score,
            infarction: decision.positive,
            location: decision
                .territory
                .filter(|_| decision.positive)
                .map(|territory| territory.name().into()),
            conclusion: explain(decision, &findings),
        }])?;
        context.write(&[prediction(task, &vector, decision)])
    }
}
