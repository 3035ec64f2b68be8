use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::derived::{Derived, Frank};
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<DeriveLeads>("derive-leads")
    .takes(&[Port::SIGNAL])
    .giving_signal();

/// Adds the limb and Frank leads that the record lacks, after its own leads.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct DeriveLeads {
    /// Whether to complete the six limb leads. Any two of them will do; with fewer, none is added.
    limb: bool,
    /// How X, Y and Z are made from the twelve leads; by default they are not. A record without the chest leads is then skipped.
    frank: Option<Frank>,
}

impl Default for DeriveLeads {
    fn default() -> Self {
        Self {
            limb: true,
            frank: None,
        }
    }
}

impl Parameters for DeriveLeads {}

impl RecordStage for DeriveLeads {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let derived = Derived::new(context.signal()?, self.limb, self.frank)?;
        if derived.lacks_frank {
            return Err(Error::NotApplicable(
                "the Frank leads need two limb leads and V1 to V6".into(),
            ));
        }
        context.give(derived);
        Ok(())
    }
}
