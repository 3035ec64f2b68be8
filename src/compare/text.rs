//! A comparison in words and as tables of text.

use super::change::{Both, Change, Status};
use super::comparison::Comparison;
use super::objections::Objection;
use super::paired::ChangedRecord;
use crate::text::{Listing, amount, counted, signed};

impl Comparison {
    pub fn verdict(&self) -> String {
        let count = |statuses: &[Status]| {
            self.changes
                .iter()
                .filter(|change| statuses.contains(&change.status))
                .count()
        };
        format!(
            "{}: of {}, {} worse or missing, {} better, {} changed otherwise, {} the same.",
            if self.fails() { "FAILED" } else { "Passed" },
            counted(self.changes.len(), "figure"),
            count(&[Status::Worse, Status::Missing]),
            count(&[Status::Better]),
            count(&[Status::Changed, Status::New]),
            count(&[Status::Same]),
        )
    }

    /// Why it fails, whatever the figures say.
    pub fn objections(&self) -> Vec<String> {
        let line = |objection: &Objection| format!("FAILED: {}; {} accepts that.", objection.message, objection.flag());
        self.objections.iter().map(line).collect()
    }

    pub fn caveats(&self) -> &[String] {
        &self.caveats
    }

    /// Those that have a row.
    pub fn listings(&self) -> Vec<Listing> {
        let changed = self.changes.iter().filter(|change| change.status != Status::Same);
        let mut listings = vec![
            Listing::new(
                "Figures that changed",
                &["status", "stage", "scope", "metric"],
                &["old", "new", "change", "paired 95% interval"],
                changed.map(change_cells),
            ),
            Listing::new(
                "Records that changed most",
                &["record", "stage", "metric"],
                &["old", "new"],
                self.records.iter().map(record_cells),
            ),
        ];
        listings.retain(|listing| listing.rows.len() > 1);
        listings
    }
}

fn change_cells(change: &Change) -> Vec<String> {
    let Change { stage, row, values, .. } = change;
    let status = format!("{:?}", change.status);
    let difference = values
        .old
        .zip(values.new)
        .map(|(old, new)| signed(new - old, &row.unit));
    let interval = change
        .interval
        .map(|(low, high)| format!("{} to {}", signed(low, &row.unit), signed(high, &row.unit)));
    vec![
        if change.fails() {
            status.to_uppercase()
        } else {
            status.to_lowercase()
        },
        stage.clone(),
        row.scope.clone(),
        format!("{}{}", row.metric, if change.has_caveat { " *" } else { "" }),
        amount(values.old, &row.unit),
        amount(values.new, &row.unit),
        difference.unwrap_or_default(),
        interval.unwrap_or_default(),
    ]
}

fn record_cells(changed: &ChangedRecord) -> Vec<String> {
    let Both { old, new } = changed.values.map(|&value| amount(Some(value), &changed.unit));
    vec![
        changed.record.clone(),
        changed.stage.clone(),
        changed.metric.clone(),
        old,
        new,
    ]
}
