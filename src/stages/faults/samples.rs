use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::report::{Leniency, report};
use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::faults::check_samples;
use crate::signal::LeadSet;
use crate::stages::shared::{Heart, unitless};
use crate::tables::Row;
use crate::tables::faults::FaultRow;

pub(in crate::stages) const KIND: Kind = Kind::record::<Faults>("faults")
    .takes(&[Port::SIGNAL])
    .writes(&[FaultRow::TABLE]);

/// Looks in the samples for a wrong unit, a grossly wrong rate, zero padding and the layout of a printout.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Faults {
    #[serde(flatten)]
    leniency: Leniency,
    #[serde(flatten)]
    heart: Heart,
}

impl Parameters for Faults {}

impl RecordStage for Faults {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = LeadSet::select(&*signal, &self.heart.leads)?;
        context.budget.admit(&leads)?;
        let mut faults = check_samples(&leads, self.heart.species, unitless(&leads).is_none())?;
        faults.retain(|fault| !self.leniency.ignore_faults.contains(&fault.kind));
        report(context, &faults)
    }
}
