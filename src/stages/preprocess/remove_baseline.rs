use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::filtering::process;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::{Piece, baseline};
use crate::signal::LeadSet;
use crate::stages::shared::{BEATS, Heart, read_prevailing_beats};
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<RemoveBaseline>("remove-baseline")
    .takes(&[Port::SIGNAL, BEATS])
    .giving_signal();

/// Removes baseline wander and leaves the ST segment alone. It subtracts a curve through the PR segments.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct RemoveBaseline {
    #[serde(flatten)]
    heart: Heart,
}

impl Parameters for RemoveBaseline {}

impl RecordStage for RemoveBaseline {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let species = self.heart.species;
        let signal = context.signal()?;
        let leads = LeadSet::select(&*signal, &self.heart.leads)?;
        context.budget.admit(&leads)?;
        let beats = read_prevailing_beats(context, &leads)?;
        let knots: Arc<[f64]> = baseline::knots(&leads, &beats, species)?.into();
        if knots.is_empty() {
            return Err(Error::NotApplicable(
                "the baseline is taken from the beats, and there are none".into(),
            ));
        }
        process(context, &self.heart.leads, |fs| {
            let knots = knots.clone();
            let reach = (baseline::REACH_S * fs) as u64;
            Ok((reach, move |piece: Piece| baseline::remove(piece, &knots, fs, species)))
        })
    }
}
