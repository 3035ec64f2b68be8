//! What a channel's name says about it.

use super::{Lead, millivolts_per};

/// Whether a channel is an ECG lead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LeadKind {
    Ecg,
    /// A voltage whose name tells nothing, such as `ch1`.
    Unknown,
    Other,
}

/// The twelve leads in their usual order and spelling.
pub(crate) const STANDARD_LEADS: [&str; 12] = [
    "I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6",
];

/// Limb and Frank leads, MIMIC's unnumbered chest leads, and the EASI leads of Holter recorders.
const ECG_NAMES: &[&str] = &[
    "I", "II", "III", "AVR", "AVL", "AVF", "X", "Y", "Z", "V", "MCL", "AS", "ES", "AI",
];
/// Chest leads and their bipolar Holter relatives: each is followed by a number.
const NUMBERED_ECG_NAMES: &[&str] = &["V", "MV", "MCL", "ML", "CM", "CC", "CS", "D"];
/// Words that start the names of other signals.
const OTHER_PREFIXES: &[&str] = &[
    "EEG", "EOG", "EMG", "ERG", "MEG", "RESP", "PLETH", "PPG", "ABP", "ART", "BP", "PAP", "CVP", "ICP", "SPO2", "SAO2",
    "CO2", "TEMP", "EVENT", "STATUS", "MARK", "TRIG", "DIG", "FLOW", "AIRFLOW", "SOUND", "PCG", "LIGHT", "ACC", "GYR",
    "CHIN", "LEG", "SNORE", "EDA", "GSR", "REF", "HR", "PULSE",
];
/// Signals that monitors derive from the ECG and name after it, as in `ECG HR`.
const DERIVED_WORDS: &[&str] = &["HR", "RR", "RATE", "RESP", "ST"];
/// Raw converter counts are common in exports; any other unit that is no voltage is another quantity.
const COUNT_UNITS: &[&str] = &["", "adu", "adc", "counts", "nu", "au", "a.u.", "lsb", "?"];
/// Sites of the 10-20 system: each is followed by a number or Z.
const SCALP_SITES: &[&str] = &["FP", "AF", "FC", "FT", "CP", "TP", "PO", "F", "C", "T", "P", "O"];

impl LeadKind {
    pub fn of(lead: &Lead) -> Self {
        let is_voltage = millivolts_per(&lead.units).is_some();
        if is_voltage && usual_spelling(&lead.name).is_some() {
            return Self::Ecg;
        }
        let upper = lead.name.trim().to_uppercase();
        let is_unitless = COUNT_UNITS.contains(&lead.units.trim().to_lowercase().as_str());
        let is_derived = words(&upper).any(|word| DERIVED_WORDS.contains(&word));
        let says_ecg = upper.contains("ECG") || upper.contains("EKG");

        if is_derived || (!is_voltage && !is_unitless) {
            Self::Other
        } else if says_ecg || names_an_ecg_lead(&canonical(&lead.name)) {
            Self::Ecg
        } else if names_another_signal(&upper) {
            Self::Other
        } else {
            Self::Unknown
        }
    }
}

fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c: char| !c.is_alphanumeric())
}

fn names_an_ecg_lead(canonical_name: &str) -> bool {
    ECG_NAMES.contains(&canonical_name) || NUMBERED_ECG_NAMES.iter().any(|stem| is_numbered(canonical_name, stem))
}

fn names_another_signal(upper_name: &str) -> bool {
    let first_word = words(upper_name).next().unwrap_or_default();
    let is_at_site = |site: &&str| is_numbered(first_word, site) || first_word == format!("{site}Z");
    OTHER_PREFIXES.iter().any(|prefix| upper_name.starts_with(prefix)) || SCALP_SITES.iter().any(is_at_site)
}

fn is_numbered(name: &str, stem: &str) -> bool {
    name.strip_prefix(stem)
        .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

/// The place among [`STANDARD_LEADS`] of a name that differs in case at most. Most do, and need no more work.
fn usual_spelling(name: &str) -> Option<usize> {
    STANDARD_LEADS
        .iter()
        .position(|standard| standard.eq_ignore_ascii_case(name))
}

/// One spelling for each lead: `ECG II`, `MLII`, `lead ii` and `D2` all give `II`.
pub(crate) fn canonical(name: &str) -> String {
    if usual_spelling(name).is_some() {
        return name.to_ascii_uppercase();
    }
    let letters: String = name.to_uppercase().chars().filter(|c| c.is_alphanumeric()).collect();
    let mut name = letters.as_str();
    for prefix in ["ECG", "EKG", "LEAD", "MOD"] {
        // `ECG1` is a channel number, and `ECG` alone is a name.
        let rest = name
            .strip_prefix(prefix)
            .filter(|rest| rest.starts_with(char::is_alphabetic));
        name = rest.unwrap_or(name);
    }
    match name {
        "MLI" | "ML1" | "DI" | "D1" => "I",
        "MLII" | "ML2" | "DII" | "D2" => "II",
        "MLIII" | "ML3" | "DIII" | "D3" => "III",
        "VX" => "X",
        "VY" => "Y",
        "VZ" => "Z",
        other => other,
    }
    .to_owned()
}

/// Whether two names are spellings of one lead.
pub(crate) fn same_lead(a: &str, b: &str) -> bool {
    match usual_spelling(a).zip(usual_spelling(b)) {
        Some((a, b)) => a == b,
        None => canonical(a) == canonical(b),
    }
}

/// The usual spelling of one of the twelve leads.
pub(crate) fn standard_lead(name: &str) -> Option<&'static str> {
    let name = canonical(name);
    STANDARD_LEADS
        .into_iter()
        .find(|standard| standard.eq_ignore_ascii_case(&name))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kind(name: &str, units: &str) -> LeadKind {
        LeadKind::of(&Lead::new(name, 250.0, 1, units, None))
    }

    #[test]
    fn ecg_leads_are_found_by_name() {
        let names = "avr,aVR,ECG II,MLII,V 1,vx,mod.V1,V4-V5,CM5,D3,MCL1,AECG2,ECG ECG1,Lead I,V4R,A-S";
        for name in names.split(',') {
            assert_eq!(kind(name, "mV"), LeadKind::Ecg, "{name}");
        }
    }

    #[test]
    fn other_signals_are_not_ecg_even_in_millivolts() {
        for name in [
            "ABP",
            "RESP",
            "PLETH",
            "EEG Fpz-Cz",
            "Fp1",
            "C3-A2",
            "Cz",
            "EMG submental",
        ] {
            assert_eq!(kind(name, "mV"), LeadKind::Other, "{name}");
        }
        for (name, units) in [("X", "g"), ("ECG HR", ""), ("ECG impedance", "Ohm")] {
            assert_eq!(kind(name, units), LeadKind::Other, "{name}");
        }
    }

    #[test]
    fn a_name_that_tells_nothing_is_unknown() {
        for name in ["", "ch1", "ch5", "col 0", "Abdomen_1", "Thorax 2"] {
            assert_eq!(kind(name, "uV"), LeadKind::Unknown, "{name}");
        }
    }

    #[test]
    fn spellings_of_one_lead_agree() {
        assert!(same_lead("ECG II", "MLII") && same_lead("v 1", "V1") && same_lead("vx", "X"));
        assert!(!same_lead("ECG1", "ECG2") && !same_lead("II", "III"));
    }
}
