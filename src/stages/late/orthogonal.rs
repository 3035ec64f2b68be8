//! The ensemble of a record's X, Y and Z, recorded or derived.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::aligned::aligned_beats;
use crate::engine::RecordContext;
use crate::methods::late::{Averaging, Ensemble, Wave};
use crate::methods::preprocess::derived::{Derived, FRANK_LEADS, Frank};
use crate::signal::LeadSet;
use crate::stages::shared::unitless;
use crate::{Error, Result};

/// The keys of the stages that average X, Y and Z.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct Orthogonal {
    #[serde(flatten)]
    pub averaging: Averaging,
    /// How X, Y and Z are made from the twelve leads when the record lacks them.
    frank: Frank,
    /// Above this averaged noise it is too noisy to tell. The clinical standard asks for 0.7.
    #[schemars(range(min = 0))]
    pub max_noise_uv: f64,
}

impl Default for Orthogonal {
    fn default() -> Self {
        Self {
            averaging: Averaging::default(),
            frank: Frank::Kors,
            max_noise_uv: 1.5,
        }
    }
}

impl Orthogonal {
    /// The ensemble, and the word for where its leads come from.
    pub fn ensemble(&self, context: &RecordContext, wave: Wave) -> Result<(Ensemble, String)> {
        let signal = context.signal()?;
        let recorded = LeadSet::select(&*signal, &[])?;
        Ensemble::check_rate(recorded.fs)?;
        if let Some(cause) = unitless(&recorded) {
            return Err(Error::NotApplicable(format!(
                "{cause}, and the criteria are in microvolts"
            )));
        }

        let derived = Derived::new(signal.clone(), false, Some(self.frank))?;
        if derived.lacks_frank {
            return Err(Error::NotApplicable(
                "the analysis needs X, Y and Z, or two limb leads and V1 to V6".into(),
            ));
        }
        let leads = LeadSet::select(&derived, &FRANK_LEADS.map(String::from))?;
        let origin = if (0..leads.count()).any(|lead| leads.lead(lead).derived) {
            "derived"
        } else {
            "frank"
        };

        let ensemble = aligned_beats(context, &leads, wave, &self.averaging)?;
        Ok((ensemble, origin.into()))
    }
}
