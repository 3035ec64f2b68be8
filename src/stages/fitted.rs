//! The records that the weights in the source were fitted on. Only the marking of training figures reads this.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use serde::Deserialize;

use crate::datasets::DATABASES;
use crate::engine::Mark;

/// The names of records, by database.
type Records = BTreeMap<String, Vec<String>>;

#[derive(Deserialize)]
struct Lists {
    beat_classes: Records,
    fibrillation: Records,
}

static LISTS: LazyLock<Lists> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../../models/fitted-on.json")).expect("a test reads this file")
});

pub(super) static BEAT_CLASSES: LazyLock<BTreeSet<Mark>> = LazyLock::new(|| marks(&LISTS.beat_classes));
pub(super) static FIBRILLATION: LazyLock<BTreeSet<Mark>> = LazyLock::new(|| marks(&LISTS.fibrillation));

fn marks(records: &Records) -> BTreeSet<Mark> {
    let mut marks = BTreeSet::new();
    for &database in DATABASES {
        for record in records.get(database.name()).into_iter().flatten() {
            marks.extend(Mark::in_database(database, record, None));
        }
    }
    marks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_listed_record_is_known_to_its_database() {
        for (name, records) in LISTS.beat_classes.iter().chain(&LISTS.fibrillation) {
            let database = DATABASES.iter().find(|database| database.name() == name).unwrap();
            assert!(records.iter().all(|record| database.has_record(record)), "{name}");
        }
    }
}
