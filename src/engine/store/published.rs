//! The files that every run writes anew under fixed names, such as the report. A receipt says how each was left.

use std::collections::BTreeMap;

use super::folder::Folder;
use crate::Result;
use crate::engine::contracts::{Digest, REPORT_FILE, SUMMARY_FILE};
use crate::tables::Table;
use crate::tables::parquet::Reader;
use crate::tables::run::{RUN_TABLES, only_file};

const RECEIPT_FILE: &str = "published.json";

pub(in crate::engine) struct Published<'a> {
    folder: &'a Folder,
    receipt: BTreeMap<String, Digest>,
}

impl<'a> Published<'a> {
    /// `tables` are all that the program knows.
    pub fn open(folder: &'a Folder, tables: &[&Table]) -> Result<Self> {
        let receipt = folder.read_json(&Folder::private(RECEIPT_FILE));
        let published = Self {
            folder,
            receipt: receipt.unwrap_or_else(|| without_receipt(folder, tables)),
        };
        published.save()?;
        Ok(published)
    }

    fn save(&self) -> Result<()> {
        self.folder.write_json(&Folder::private(RECEIPT_FILE), &self.receipt)
    }

    /// The file without rows that stands for a table without parts.
    pub fn empty_file(table: &Table) -> String {
        format!("{}/empty-{}.parquet", table.name, Digest::default())
    }

    /// Whether a file is one of these, and unchanged.
    pub(super) fn has(&self, file: &str) -> bool {
        self.receipt
            .get(file)
            .is_some_and(|&digest| self.folder.digest_of(file) == Some(digest))
    }

    pub fn write(&mut self, file: &str, bytes: &[u8]) -> Result<()> {
        let digest = Digest::of_bytes(bytes);
        if self.folder.exists(file) && !self.has(file) && self.folder.digest_of(file) != Some(digest) {
            self.folder.set_aside(file)?;
        }
        self.folder.write(file, bytes)?;
        self.receipt.insert(file.into(), digest);
        self.save()
    }

    /// A file of this name that is someone else's stays.
    pub fn remove(&self, file: &str) -> Result<()> {
        if self.has(file) {
            self.folder.remove(file)
        } else {
            Ok(())
        }
    }

    /// A folder without `run.json` holds a run that did not finish.
    pub fn mark_unfinished(&self) -> Result<()> {
        self.folder.alone(|| {
            self.remove(SUMMARY_FILE)?;
            if self.folder.exists(SUMMARY_FILE) {
                self.folder.set_aside(SUMMARY_FILE)?;
            }
            self.remove(REPORT_FILE)
        })
    }
}

/// The first release kept no receipt. Its tables bear its mark, and it wrote nothing after `run.json`.
fn without_receipt(folder: &Folder, tables: &[&Table]) -> BTreeMap<String, Digest> {
    let of_tables = RUN_TABLES
        .iter()
        .copied()
        .map(only_file)
        .chain(tables.iter().copied().map(Published::empty_file));
    let marked = of_tables.filter(|file| Reader::open(&folder.path(file)).is_ok_and(|reader| reader.is_ours));

    let modified = |file: &str| folder.path(file).metadata().and_then(|file| file.modified()).ok();
    let texts = [SUMMARY_FILE, REPORT_FILE, "metrics.csv", "confusion.csv"].into_iter();
    let untouched = texts
        .filter(|file| modified(file) <= modified(SUMMARY_FILE))
        .map(String::from);

    marked
        .chain(untouched)
        .filter_map(|file| Some((file.clone(), folder.digest_of(&file)?)))
        .collect()
}
