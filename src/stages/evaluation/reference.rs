//! Names what figures are scored against.

use std::collections::BTreeSet;

/// What a stage's figures are scored against.
pub(in crate::stages) enum Reference {
    /// Annotation files, and the annotators that databases publish their references as.
    Annotators {
        used: BTreeSet<String>,
        is_usual: fn(&str) -> bool,
    },
    Labels,
    Injected,
    /// Two methods are compared with each other.
    None,
}

impl Reference {
    /// As the column `reference` has it.
    pub const INJECTED: &str = "injected";

    pub(super) fn name(&self) -> Option<String> {
        match self {
            Self::Annotators { used, .. } => Some(Vec::from_iter(used.iter().map(String::as_str)).join(", ")),
            Self::Labels => Some("labels".into()),
            Self::Injected => Some(Self::INJECTED.into()),
            Self::None => None,
        }
    }

    pub(super) fn caveat(&self) -> Option<String> {
        let Self::Annotators { used, is_usual } = self else {
            return None;
        };
        let unusual = used.iter().find(|annotator| !is_usual(&annotator.to_lowercase()))?;
        Some(format!(
            "scored against the annotator `{unusual}`, which is not the usual reference"
        ))
    }
}
