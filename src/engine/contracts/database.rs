//! What a public database tells of its records.

use std::collections::BTreeSet;
use std::path::Path;

use crate::Result;
use crate::formats::Layout;
use crate::formats::names::base_name;
use crate::signal::{Description, Label};

/// The whole of a database.
pub(crate) struct Extent {
    /// As it reads after "the".
    pub title: &'static str,
    pub records: usize,
}

/// Something that `fetch` can get from PhysioNet, and whom to credit for it.
pub(crate) struct Download {
    /// The name of its pipeline, where it has one.
    pub name: &'static str,
    /// PhysioNet's name, which is also that of its folder.
    pub folder: &'static str,
    /// The first is the one whose page has the terms.
    pub projects: &'static [Project],
    /// With a filter on the records, these are fetched all the same.
    pub common_files: &'static [&'static str],
    pub licence: &'static str,
    pub citation: &'static str,
}

/// A project of PhysioNet that a download draws on.
pub(crate) struct Project {
    /// With its version, as in `mitdb/1.0.0`.
    pub path: &'static str,
    /// What the paths of the wanted files start with.
    pub prefix: &'static str,
    /// Folders of copies and of pages about the database, each with its `/`.
    pub left_out: &'static [&'static str],
}

impl Project {
    pub const fn whole(path: &'static str) -> Self {
        Self {
            path,
            prefix: "",
            left_out: &[],
        }
    }

    pub const fn without(self, left_out: &'static [&'static str]) -> Self {
        Self { left_out, ..self }
    }
}

/// A public database. Records are named by their paths below the input.
pub(crate) trait Database: Sync {
    /// The value of `source.database` that names it.
    fn name(&self) -> &'static str;

    fn extent(&self) -> Extent;

    /// Whether a name without folders is that of one of its complete records.
    fn has_record(&self, name: &str) -> bool;

    /// Whether a record that has one of its names is laid out as its records are. A name such as `101` proves nothing.
    fn has_layout(&self, layout: &Layout) -> bool;

    /// The id by which its own table knows a record, if that is not the record's name.
    fn record_id(&self, _record: &str) -> Option<String> {
        None
    }

    /// The database itself first, and then others that its benchmark takes too.
    fn downloads(&self) -> &'static [Download];

    /// The person that a record was taken from, if its name tells.
    fn subject(&self, _record: &str) -> Option<String> {
        None
    }

    /// The label that a record's name gives.
    fn label_in_name(&self, _record: &str) -> Option<Label> {
        None
    }

    /// The label in a header that is written as this database writes them.
    fn label_in_header(&self, _description: &Description) -> Option<Label> {
        None
    }

    /// The name of the file beside its records that holds their labels, and perhaps their subjects and folds.
    fn label_file(&self) -> Option<&'static str> {
        None
    }

    /// Whether a file of that name is its table, beside these records. A common name may be a user's own table's.
    fn claims_table(&self, _records: &[&str]) -> bool {
        true
    }

    /// What that file says of each of `records`.
    fn read_labels(&self, _file: &Path, records: &[&str]) -> Result<Vec<Option<Label>>> {
        Ok(vec![None; records.len()])
    }

    /// For each of `records`, why it must be left out as a copy of another of them, if it must.
    fn copies(&self, records: &[&str]) -> Vec<Option<&'static str>> {
        vec![None; records.len()]
    }

    /// Says how much of the database `records` are, so that a subset is never taken for the whole.
    fn coverage(&self, records: &[&str]) -> String {
        self.extent().coverage(records, |name| self.has_record(name))
    }
}

impl Extent {
    /// `is_member` is given names without folders.
    pub fn coverage(&self, records: &[&str], is_member: impl Fn(&str) -> bool) -> String {
        let Self { title, records: size } = *self;
        let names = records.iter().map(|record| base_name(record));
        let (members, strangers): (Vec<_>, Vec<_>) = names.partition(|name| is_member(name));
        let others = match strangers.len() {
            0 => String::new(),
            count => format!(", and {count} other records"),
        };
        match BTreeSet::from_iter(members).len() {
            0 => format!("None of these is a complete record of the {title}."),
            count if count < size => format!("A subset: {count} of {size} records of the {title}{others}."),
            count => format!("All {count} records of the {title}{others}."),
        }
    }
}
