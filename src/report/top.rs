//! The few records that stand out most, kept while all stream by.

use super::stored::{Stage, Stored, numbers, texts};
use crate::Result;
use crate::tables::Table;

pub(super) struct Ranked<T> {
    pub record: String,
    pub worth: f64,
    pub detail: T,
}

/// Each record is in it once, at its best. Ties go by name, so the order of the offers does not matter.
pub(super) struct Top<T = ()> {
    most: usize,
    /// In falling order of worth.
    pub kept: Vec<Ranked<T>>,
}

impl<T> Top<T> {
    pub fn new(most: usize) -> Self {
        Self { most, kept: Vec::new() }
    }

    pub fn offer(&mut self, record: &str, worth: f64, detail: impl FnOnce() -> T) {
        let stays_ahead = |other: &Ranked<T>| other.worth > worth || (other.worth == worth && *other.record <= *record);
        let place = self.kept.partition_point(stays_ahead);
        if worth.is_nan() || place >= self.most || self.kept[..place].iter().any(|other| other.record == record) {
            return;
        }
        self.kept.retain(|other| other.record != record);
        let ranked = Ranked {
            record: record.into(),
            worth,
            detail: detail(),
        };
        self.kept.insert(place, ranked);
        self.kept.truncate(self.most);
    }

    pub fn records(self) -> Vec<String> {
        self.kept.into_iter().map(|ranked| ranked.record).collect()
    }
}

/// Ranks records by the sums of their rows, which come together.
pub(super) struct Sums {
    top: Top,
    current: Option<(String, f64)>,
    /// Of all records.
    pub total: f64,
    pub records: usize,
}

impl Sums {
    pub fn new(most: usize) -> Self {
        Self {
            top: Top::new(most),
            current: None,
            total: 0.0,
            records: 0,
        }
    }

    pub fn add(&mut self, record: &str, worth: f64) {
        self.total += worth;
        match &mut self.current {
            Some((current, sum)) if current == record => *sum += worth,
            _ => {
                self.close();
                self.current = Some((record.into(), worth));
                self.records += 1;
            }
        }
    }

    fn close(&mut self) {
        if let Some((record, sum)) = self.current.take() {
            self.top.offer(&record, sum, || ());
        }
    }

    pub fn finish(mut self) -> Top {
        self.close();
        self.top
    }
}

/// The records with the largest sums of some columns.
pub(super) fn largest_sums(
    stored: &Stored,
    stage: &Stage,
    table: &Table,
    columns: &[&str],
    most: usize,
) -> Result<Top> {
    let mut sums = Sums::new(most);
    stored.scan(Some(stage), table.name, &[&["record"], columns].concat(), |batch| {
        let mut values: Vec<_> = columns.iter().map(|column| numbers(batch, column)).collect();
        for record in texts(batch, "record") {
            let sum = values.iter_mut().filter_map(|column| column.next()?).sum();
            sums.add(record.unwrap_or_default(), sum);
        }
    })?;
    Ok(sums.finish())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_of_the_offers_does_not_matter_and_a_record_counts_once() {
        let offers = [
            ("d", 2.0),
            ("a", 1.0),
            ("a", 5.0),
            ("c", 2.0),
            ("e", f64::NAN),
            ("a", 3.0),
            ("b", 0.0),
        ];
        for shift in 0..offers.len() {
            let mut top = Top::new(2);
            for (record, worth) in offers.iter().cycle().skip(shift).take(offers.len()) {
                top.offer(record, *worth, || ());
            }
            assert_eq!(top.kept[0].worth, 5.0);
            assert_eq!(top.records(), ["a", "c"]);
        }
    }
}
