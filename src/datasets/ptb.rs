//! The PTB Diagnostic ECG Database, whose headers hold the diagnosis.

use crate::signal::{HEALTHY, INFARCTION, Label, OTHER, Territory};

const REASON: &str = "Reason for admission";
const LOCATIONS: [&str; 2] = ["Acute infarction (localization)", "Former infarction (localization)"];

/// The folder `patient001` that a record lies in.
pub(super) fn subject(record: &str) -> Option<String> {
    record
        .rsplit('/')
        .skip(1)
        .find(|folder| folder.starts_with("patient"))
        .map(String::from)
}

pub(super) fn is_record(name: &str) -> bool {
    name.starts_with('s') && name.ends_with("re")
}

/// The label in a header's comments. Some give no reason for admission, and so none.
pub(crate) fn label(comments: &[String]) -> Option<Label> {
    let field = |name: &str| {
        let fields = comments.iter().filter_map(|comment| comment.split_once(':'));
        fields
            .into_iter()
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
            label(&lines.map(|(key, value)| format!("{key}: {value}"))).map(|own| (own.class, own.territory))
        };
        assert_eq!(
            header("Myocardial infarction"),
            Some((INFARCTION.into(), Some(Territory::Both)))
        );
        assert_eq!(header("Myocarditis"), Some((OTHER.into(), None)));
        assert_eq!(header("n/a"), None);
        assert_eq!(
            subject("ptbdb/1.0.0/patient012/s0043lre").as_deref(),
            Some("patient012")
        );
    }
}
