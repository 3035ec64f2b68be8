//! The PTB Diagnostic ECG Database, whose headers hold the diagnosis.

use super::licences::ODC_BY;
use crate::engine::{Database, Download, Extent, Project};
use crate::formats::Layout;
use crate::signal::{Description, HEALTHY, INFARCTION, Label, OTHER, Territory};

const REASON: &str = "Reason for admission";
const LOCATIONS: [&str; 2] = ["Acute infarction (localization)", "Former infarction (localization)"];

const DOWNLOADS: &[Download] = &[Download {
    name: "ptb",
    folder: "ptbdb",
    projects: &[Project::whole("ptbdb/1.0.0")],
    common_files: &[],
    licence: ODC_BY,
    citation: "Bousseljot, Kreiseler and Schnabel, Biomedizinische Technik 40(s1), 317, 1995",
}];

pub(super) struct Ptb;

impl Database for Ptb {
    fn name(&self) -> &'static str {
        "ptb"
    }

    fn extent(&self) -> Extent {
        Extent {
            title: "PTB Diagnostic ECG Database",
            records: 549,
        }
    }

    fn has_record(&self, name: &str) -> bool {
        name.starts_with('s') && name.ends_with("re")
    }

    fn has_layout(&self, layout: &Layout) -> bool {
        layout.has_leads(12..=15, 1000.0)
    }

    fn downloads(&self) -> &'static [Download] {
        DOWNLOADS
    }

    /// The folder `patient001` that a record lies in.
    fn subject(&self, record: &str) -> Option<String> {
        let mut folders = record.rsplit('/').skip(1);
        folders.find(|folder| folder.starts_with("patient")).map(String::from)
    }

    fn label_in_header(&self, description: &Description) -> Option<Label> {
        label(&description.comments)
    }
}

/// The label in a header's comments. Some give no reason for admission, and so none.
fn label(comments: &[String]) -> Option<Label> {
    let field = |name: &str| {
        let mut fields = comments.iter().filter_map(|comment| comment.split_once(':'));
        fields
            .find(|(key, _)| key.trim().eq_ignore_ascii_case(name))
            .map(|(_, value)| value.trim())
    };
    let reason = field(REASON).filter(|reason| !["", "n/a"].contains(reason))?;
    let class = match reason.to_lowercase().as_str() {
        "myocardial infarction" => INFARCTION,
        "healthy control" => HEALTHY,
        _ => OTHER,
    };
    // An old infarction shows in the ECG as well as the acute one.
    let territory = Territory::from_words(&LOCATIONS.map(|name| field(name).unwrap_or_default()).join(" "));
    let territory = territory.filter(|_| class == INFARCTION);
    Some(Label {
        class: class.into(),
        territory,
        statements: vec![reason.into()],
        ..Label::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn acute_and_former_locations_are_joined_and_an_unknown_reason_is_no_label() {
        let header = |reason: &str| {
            let lines = [
                (REASON, reason),
                (LOCATIONS[0], "infero-latera"),
                (LOCATIONS[1], "antero-septal"),
            ];
            label(&lines.map(|(key, value)| format!("{key}: {value}"))).map(|label| (label.class, label.territory))
        };
        assert_eq!(
            header("Myocardial infarction"),
            Some((INFARCTION.into(), Some(Territory::Both)))
        );
        assert_eq!(header("Myocarditis"), Some((OTHER.into(), None)));
        assert_eq!(header("n/a"), None);
        assert_eq!(
            Ptb.subject("ptbdb/1.0.0/patient012/s0043lre").as_deref(),
            Some("patient012")
        );
    }
}
