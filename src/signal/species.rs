//! Presets for hearts of different size.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Whose heart was recorded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Species {
    #[default]
    Human,
    Fetal,
    Rat,
}

impl Species {
    /// How many times faster than an adult human's the waves pass. Methods divide their time
    /// constants by it. The values are ratios of typical QRS durations: 90, 50 and 20 ms.
    pub fn tempo(self) -> f64 {
        match self {
            Self::Human => 1.0,
            Self::Fetal => 1.8,
            Self::Rat => 4.5,
        }
    }
}
