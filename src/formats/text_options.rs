//! What a pipeline says of files that do not describe themselves.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How delimited text is read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Options {
    /// Samples a second. Needed when the file has no time column; overrides one that it has.
    #[schemars(range(min = 0.001, max = 500_000))]
    pub fs: Option<f64>,
    /// The unit of columns whose heading states none. By default `mV`.
    pub units: Option<String>,
    /// Names for the signal columns, in order, in place of the headings.
    pub leads: Vec<String>,
}
