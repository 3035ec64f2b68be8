//! What became of a run's records, summed up.

use std::collections::HashMap;
use std::fmt::Display;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::accounts::Accounts;
use crate::Error;
use crate::engine::store::Skip;
use crate::tables::run::{OK, SKIPPED};
use crate::text::NAMES_SHOWN;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Counts {
    /// The selected records.
    pub records: usize,
    /// Those that did not fail, and to which some stage applied.
    pub ok: usize,
    /// Those with a row in `failures`.
    pub failed: usize,
    /// Those to which no stage applied.
    pub skipped: usize,
    /// The rows of `skipped`.
    pub skipped_stages: usize,
    /// The rows of `warnings`.
    pub warnings: usize,
    /// The records on which some stage ran this time.
    pub computed: usize,
    /// The others.
    pub cached: usize,
}

/// One thing that happened in a stage, and to whom.
pub(crate) struct Tally<Cause> {
    pub stage: String,
    pub cause: Cause,
    /// How many records; none when it concerns the whole cohort.
    pub records: usize,
    /// The first few of those.
    pub examples: Vec<String>,
}

/// The tallies are in the order of their first rows in `failures`, `skipped` and `warnings`.
pub(crate) struct Ledger {
    pub(super) counts: Counts,
    pub failures: Vec<Tally<Error>>,
    pub skipped: Vec<Tally<Skip>>,
    pub warnings: Vec<Tally<String>>,
    /// How many records have the same signals as an earlier one.
    pub duplicates: usize,
    /// The first such record, and the earlier one.
    pub first_duplicate: Option<[String; 2]>,
}

struct Tallies<'a, Cause> {
    /// By stage and message.
    places: HashMap<(&'a str, String), usize>,
    tallies: Vec<Tally<Cause>>,
    rows: usize,
}

impl<'a, Cause: Clone + Display> Tallies<'a, Cause> {
    fn new() -> Self {
        Self {
            places: HashMap::new(),
            tallies: Vec::new(),
            rows: 0,
        }
    }

    fn add(&mut self, record: Option<&str>, stage: &'a str, cause: &Cause) {
        let place = *self.places.entry((stage, cause.to_string())).or_insert_with(|| {
            self.tallies.push(Tally {
                stage: stage.into(),
                cause: cause.clone(),
                records: 0,
                examples: Vec::new(),
            });
            self.tallies.len() - 1
        });
        self.rows += 1;

        let tally = &mut self.tallies[place];
        tally.records += usize::from(record.is_some());
        if tally.examples.len() < NAMES_SHOWN {
            tally.examples.extend(record.map(String::from));
        }
    }
}

impl Ledger {
    /// `computed` is the number of records on which some stage ran this time.
    pub(super) fn of(accounts: &Accounts, computed: usize) -> Self {
        let (mut failures, mut skipped, mut warnings) = (Tallies::new(), Tallies::new(), Tallies::new());
        accounts.each_failure(&mut |record, stage, cause| failures.add(record, stage, cause));
        accounts.each_skip(&mut |record, stage, cause| skipped.add(record, stage, cause));
        accounts.each_warning(&mut |record, stage, cause| warnings.add(record, stage, cause));

        let entries = accounts.job.entries;
        let mut counts = Counts {
            records: entries.len(),
            failed: failures.rows,
            skipped_stages: skipped.rows,
            warnings: warnings.rows,
            computed,
            cached: entries.len() - computed,
            ..Counts::default()
        };
        for status in (0..entries.len()).map(|record| accounts.status(record)) {
            counts.ok += usize::from(status == OK);
            counts.skipped += usize::from(status == SKIPPED);
        }

        let name = |record: u32| entries[record as usize].name.clone();
        Self {
            counts,
            failures: failures.tallies,
            skipped: skipped.tallies,
            warnings: warnings.tallies,
            duplicates: accounts.duplicates.len(),
            first_duplicate: accounts
                .duplicates
                .first()
                .map(|&(record, first)| [name(record), name(first)]),
        }
    }
}
