//! What is known of public databases: who their records belong to, and how many they have.

pub(crate) mod download;
pub(crate) mod european_st_t;
pub(crate) mod ptb;
pub(crate) mod ptb_xl;
pub(crate) mod twa;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::signal::Label;

/// A public database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Database {
    MitBih,
    Ludb,
    Qtdb,
    #[serde(rename = "european-st-t")]
    EuropeanStT,
    Ptb,
    PtbXl,
    TwaChallenge,
    AfTermination,
    Cpsc2021,
    FetalChallenge,
}

/// The record numbers of the MIT-BIH Arrhythmia Database.
const MIT_BIH: [u32; 48] = [
    100, 101, 102, 103, 104, 105, 106, 107, 108, 109, 111, 112, 113, 114, 115, 116, 117, 118, 119, 121, 122, 123, 124,
    200, 201, 202, 203, 205, 207, 208, 209, 210, 212, 213, 214, 215, 217, 219, 220, 221, 222, 223, 228, 230, 231, 232,
    233, 234,
];

pub(crate) fn base_name(record: &str) -> &str {
    record.rsplit('/').next().unwrap_or(record)
}

/// Whether a name is one of some letters and two digits.
fn is_numbered<const N: usize>(name: &str, letters: [char; N]) -> bool {
    name.strip_prefix(letters)
        .is_some_and(|number| number.len() == 2 && number.parse::<u8>().is_ok())
}

/// The AF Termination Challenge names its learning records after their class.
fn termination_class(name: &str) -> Option<&'static str> {
    let class = ["non-terminating", "soon-terminating", "terminating"]
        .into_iter()
        .find(|class| name.starts_with(&class[..1]));
    class.filter(|_| is_numbered(name, ['n', 's', 't']))
}

impl Database {
    /// The label that a record's name gives.
    pub fn label(self, record: &str) -> Option<Label> {
        (self == Self::AfTermination).then(|| Label {
            class: termination_class(base_name(record)).unwrap_or_default().into(),
            ..Label::default()
        })
    }

    /// The person that a record was taken from, if the database tells.
    pub fn subject(self, record: &str) -> Option<String> {
        match self {
            // The Noise Stress Test Database names its copies of record 118 `118e06` and so on.
            Self::MitBih => {
                match base_name(record)
                    .split('e')
                    .next()?
                    .parse()
                    .ok()
                    .filter(|number| MIT_BIH.contains(number))?
                {
                    // The database's directory gives one man for these two.
                    201 | 202 => Some("201".into()),
                    number => Some(number.to_string()),
                }
            }
            // PTB-XL's are in its table.
            Self::Ludb | Self::PtbXl | Self::TwaChallenge | Self::FetalChallenge => None,
            Self::Ptb => ptb::subject(record),
            // The minutes s01 and t01 follow each other in one recording.
            Self::AfTermination => base_name(record)
                .strip_prefix('s')
                .map(|number| format!("t{number}"))
                .or(Some(base_name(record).into())),
            Self::Cpsc2021 => Some(base_name(record).strip_prefix("data_")?.split('_').next()?.into()),
            Self::Qtdb | Self::EuropeanStT => european_st_t::subject(base_name(record)),
        }
    }

    /// The file beside its records that holds their labels.
    pub fn label_file(self) -> Option<&'static str> {
        match self {
            Self::PtbXl => Some(ptb_xl::TABLE_FILE),
            Self::TwaChallenge => Some(twa::RANKS_FILE),
            _ => None,
        }
    }

    /// Says how much of the database `records` are, so that a subset is never taken for the whole.
    pub fn coverage<'a>(self, records: impl Iterator<Item = &'a str>) -> String {
        let (title, size, belongs): (_, _, fn(&str) -> bool) = match self {
            Self::MitBih => ("MIT-BIH Arrhythmia Database", MIT_BIH.len(), |name| {
                name.parse().is_ok_and(|number| MIT_BIH.contains(&number))
            }),
            Self::Ludb => ("Lobachevsky University Database", 200, |name| {
                name.parse().is_ok_and(|n: u32| (1..=200).contains(&n))
            }),
            Self::Ptb => ("PTB Diagnostic ECG Database", 549, ptb::is_record),
            Self::PtbXl => ("PTB-XL database", ptb_xl::RECORDS, |name| {
                ptb_xl::ecg_id(name).is_some()
            }),
            Self::TwaChallenge => ("T-Wave Alternans Challenge Database", 100, |name| {
                name.starts_with("twa")
            }),
            Self::AfTermination => ("learning set of the AF Termination Challenge", 30, |name| {
                termination_class(name).is_some()
            }),
            Self::Cpsc2021 => ("training sets of CPSC 2021", 1436, |name| name.starts_with("data_")),
            Self::FetalChallenge => (
                "2013 challenge's set A and the Abdominal and Direct Fetal ECG Database",
                80,
                |name| is_numbered(name, ['a', 'r']),
            ),
            Self::Qtdb => ("QT Database", 105, |name| name.starts_with("sel")),
            Self::EuropeanStT => ("European ST-T Database", 90, european_st_t::is_record),
        };
        let (own, others): (Vec<_>, Vec<_>) = records.map(base_name).partition(|name| belongs(name));
        let own: std::collections::BTreeSet<_> = own.into_iter().collect();
        let others = if others.is_empty() {
            String::new()
        } else {
            format!(", and {} other records", others.len())
        };
        match own.len() {
            0 => format!("None of these is a complete record of the {title}."),
            count if count < size => format!("A subset: {count} of the {size} records of the {title}{others}."),
            count => format!("All {count} records of the {title}{others}."),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_of_one_person_share_a_subject() {
        let subjects = ["db/201", "202", "118e_6", "118", "sele0104"].map(|record| Database::MitBih.subject(record));
        assert_eq!(
            subjects.each_ref().map(Option::as_deref),
            [Some("201"), Some("201"), Some("118"), Some("118"), None]
        );
    }

    #[test]
    fn a_subset_is_called_one() {
        assert!(
            Database::MitBih
                .coverage(["100", "a/100", "101", "x"].into_iter())
                .starts_with("A subset: 2 of the 48")
        );
        let all = MIT_BIH.map(|number| number.to_string());
        assert!(
            Database::MitBih
                .coverage(all.iter().map(String::as_str))
                .starts_with("All 48")
        );
    }
}
