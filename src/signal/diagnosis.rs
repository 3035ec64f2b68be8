//! What a database says of a record's patient.

use serde::{Deserialize, Serialize};

/// The classes into which the public databases are sorted.
pub(crate) const INFARCTION: &str = "infarction";
pub(crate) const HEALTHY: &str = "healthy";
pub(crate) const FIBRILLATION: &str = "fibrillation";
pub(crate) const OTHER: &str = "other";

/// Where an infarction lies, as coarsely as the databases agree on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Territory {
    Anterior,
    Inferior,
    Both,
    /// In the lateral or the posterior wall alone.
    Other,
}

impl Territory {
    pub const ALL: [Self; 4] = [Self::Anterior, Self::Inferior, Self::Both, Self::Other];

    pub fn name(self) -> &'static str {
        match self {
            Self::Anterior => "anterior",
            Self::Inferior => "inferior",
            Self::Both => "both",
            Self::Other => "other",
        }
    }

    pub fn of_walls(anterior: bool, inferior: bool) -> Self {
        match (anterior, inferior) {
            (true, true) => Self::Both,
            (true, false) => Self::Anterior,
            (false, true) => Self::Inferior,
            (false, false) => Self::Other,
        }
    }

    /// Whether it takes in the anterior wall, and whether the inferior one.
    pub fn walls(self) -> [bool; 2] {
        [Self::Anterior, Self::Inferior].map(|wall| self == wall || self == Self::Both)
    }

    /// Reads a name, or clinical words such as `infero-postero-lateral`. `None` when they name no wall.
    pub fn from_words(words: &str) -> Option<Self> {
        let words = words.to_lowercase();
        let has = |stems: &[&str]| stems.iter().any(|stem| words.contains(stem));
        let territory = Self::of_walls(has(&["anter", "sept", "both"]), has(&["infer", "both"]));
        (territory != Self::Other || has(&["later", "poster", "other"])).then_some(territory)
    }
}

/// The truth about a record.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Label {
    pub class: String,
    pub territory: Option<Territory>,
    /// The database's own words or codes.
    pub statements: Vec<String>,
    pub subject: Option<String>,
    /// The fold that the database puts it in.
    pub fold: Option<i32>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clinical_words_and_our_own_names_are_read() {
        let read = [
            "Antero-septal",
            "infero-latera",
            "anterior inferior",
            "postero-lateral",
            "no",
            "unknown",
        ];
        let [anterior, inferior, both, other] = Territory::ALL.map(Some);
        assert_eq!(
            read.map(Territory::from_words),
            [anterior, inferior, both, other, None, None]
        );
        assert_eq!(
            Territory::ALL.map(|territory| Territory::from_words(territory.name())),
            Territory::ALL.map(Some)
        );
    }
}
