//! The findings by name, and the statements of the databases that stand for them.
//!
//! The classes and their parts are PTB-XL's (Wagner et al. 2020). The SNOMED codes are those of the PhysioNet
//! challenges of 2020 and 2021; which class each belongs to is our choice.

use std::collections::BTreeSet;

use crate::signal::{HEALTHY, INFARCTION, OTHER};

pub(crate) const NORM: &str = "norm";
pub(crate) const MI: &str = "mi";
pub(crate) const STTC: &str = "sttc";
pub(crate) const CD: &str = "cd";
pub(crate) const HYP: &str = "hyp";
pub(crate) const LBBB: &str = "lbbb";
pub(crate) const RBBB: &str = "rbbb";
pub(crate) const AV_BLOCK_1: &str = "av_block_1";
pub(crate) const AF: &str = "af";
pub(crate) const FLUTTER: &str = "flutter";
pub(crate) const PACED: &str = "paced";
pub(crate) const LVH: &str = "lvh";
pub(crate) const LONG_QT: &str = "long_qt";
pub(crate) const ARMS_SWAPPED: &str = "arms_swapped";

/// What `resting` reports of each ECG.
pub(crate) const REPORTED: [&str; 14] = [
    NORM,
    MI,
    STTC,
    CD,
    HYP,
    LBBB,
    RBBB,
    AV_BLOCK_1,
    AF,
    FLUTTER,
    PACED,
    LVH,
    LONG_QT,
    ARMS_SWAPPED,
];
pub(crate) const SUPERCLASSES: [&str; 5] = [NORM, MI, STTC, CD, HYP];

/// What a finding is decided from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Evidence {
    /// The waves of all twelve leads.
    Shape,
    /// The beats and the intervals, which any lead gives.
    Rhythm,
    /// A few of those, since its cases are too few to learn from more.
    Signs(Signs),
    /// One interval, since that is its definition.
    Limit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Signs {
    OfFlutter,
    OfPacing,
}

pub(crate) struct Term {
    pub name: &'static str,
    pub(super) words: &'static str,
    /// PTB-XL's statements and SNOMED codes, with spaces between them.
    codes: &'static str,
    pub(super) evidence: Evidence,
    /// The finding that it implies.
    pub(super) whole: Option<&'static str>,
}

const fn shape(name: &'static str, words: &'static str, codes: &'static str) -> Term {
    Term {
        name,
        words,
        codes,
        evidence: Evidence::Shape,
        whole: None,
    }
}

const fn rhythm(name: &'static str, words: &'static str, codes: &'static str) -> Term {
    Term {
        evidence: Evidence::Rhythm,
        ..shape(name, words, codes)
    }
}

const fn limit(name: &'static str, words: &'static str, codes: &'static str) -> Term {
    Term {
        evidence: Evidence::Limit,
        ..shape(name, words, codes)
    }
}

#[rustfmt::skip]
pub(crate) static TERMS: [Term; 41] = [
    shape(NORM, "normal", "NORM"),
    shape(MI, "infarction", "164865005 164867002 57054005"),
    shape(STTC, "ST-T change", ""),
    shape(CD, "conduction disturbance", "6374002"),
    shape(HYP, "hypertrophy", "266249003 195126007"),
    shape("ami", "anterior", "AMI ASMI ALMI INJAS INJAL INJLA 54329005").part_of(MI),
    shape("imi", "inferior", "IMI ILMI IPMI IPLMI INJIN INJIL").part_of(MI),
    shape("lmi", "lateral", "LMI").part_of(MI),
    shape("pmi", "posterior", "PMI").part_of(MI),
    shape("sttc_other", "T-wave change", "NDT DIG ANEUR EL 164934002 59931005").part_of(STTC),
    shape("nst", "non-specific ST change", "NST_ 428750005 55930002 429622005 164930006 704997005").part_of(STTC),
    shape("isc", "ischemia or strain", "ISC_ 164861001 413444003 413844008 370365005").part_of(STTC),
    shape("isca", "anterior or lateral ischemia", "ISCAL ISCAS ISCLA ISCAN 426434006 425623009").part_of(STTC),
    shape("isci", "inferior ischemia", "ISCIN ISCIL 425419005").part_of(STTC),
    limit(LONG_QT, "long QT", "LNGQT 111975006").part_of("sttc_other"),
    shape(LBBB, "left bundle branch block", "CLBBB 164909002 733534002").part_of(CD),
    shape(RBBB, "right bundle branch block", "CRBBB 59118001 713427006").part_of(CD),
    shape("ilbbb", "incomplete left bundle branch block", "ILBBB 251120003").part_of(CD),
    shape("irbbb", "incomplete right bundle branch block", "IRBBB 713426002").part_of(CD),
    shape("lafb_lpfb", "fascicular block", "LAFB LPFB 445118002 445211001").part_of(CD),
    shape("ivcd", "intraventricular delay", "IVCD 698252002 82226007").part_of(CD),
    shape("wpw", "pre-excitation", "WPW 74390002 195060002").part_of(CD),
    shape("avb", "AV block", "2AVB 3AVB 233917008 195042002 54016002 426183003 27885002").part_of(CD),
    limit(AV_BLOCK_1, "first-degree AV block", "1AVB 270492004").part_of("avb"),
    shape(LVH, "left ventricular hypertrophy", "LVH 164873001 55827005").part_of(HYP),
    shape("rvh", "right ventricular hypertrophy", "RVH 89792004").part_of(HYP),
    shape("sehyp", "septal hypertrophy", "SEHYP").part_of(HYP),
    shape("lao_lae", "left atrial enlargement", "LAO/LAE 67741000119109 446813000 253352002").part_of(HYP),
    shape("rao_rae", "right atrial enlargement", "RAO/RAE 446358003 253339007 67751000119106").part_of(HYP),
    rhythm(PACED, "pacing", "PACE 10370003 251266004 251268003").told_by(Signs::OfPacing),
    rhythm(AF, "atrial fibrillation", "AFIB 164889003 426749004 282825002 314208002"),
    rhythm(FLUTTER, "atrial flutter", "AFLT 164890007").told_by(Signs::OfFlutter),
    rhythm("sr", "sinus rhythm", "SR 426783006"),
    rhythm("stach", "sinus tachycardia", "STACH 427084000"),
    rhythm("sbrad", "sinus bradycardia", "SBRAD 426177001"),
    rhythm("sarrh", "sinus arrhythmia", "SARRH 427393009"),
    rhythm("svarr", "supraventricular arrhythmia", "SVARR"),
    rhythm("svtac", "supraventricular tachycardia", "SVTAC 426761007 713422000"),
    rhythm("psvt", "paroxysmal supraventricular tachycardia", "PSVT 67198005"),
    rhythm("bigu", "bigeminy", "BIGU 11157007 251173003 251168009"),
    rhythm("trigu", "trigeminy", "TRIGU 251180001"),
];

impl Term {
    const fn part_of(self, whole: &'static str) -> Self {
        Self {
            whole: Some(whole),
            ..self
        }
    }

    const fn told_by(self, signs: Signs) -> Self {
        Self {
            evidence: Evidence::Signs(signs),
            ..self
        }
    }

    pub(super) fn named(name: &str) -> Option<&'static Self> {
        TERMS.iter().find(|term| term.name == name)
    }

    fn of_code(code: &str) -> Option<&'static Self> {
        let has_code = |term: &&Self| {
            term.codes
                .split(' ')
                .any(|own| !own.is_empty() && own.eq_ignore_ascii_case(code))
        };
        TERMS.iter().find(has_code)
    }

    /// PTB-XL's statement for it, if it has just one.
    pub fn statement(&self) -> Option<&'static str> {
        let mut statements = self.codes.split(' ').filter(|code| code.contains(char::is_alphabetic));
        statements.next().filter(|_| statements.next().is_none())
    }
}

/// A finding, the one that it is a part of, and so on.
pub(super) fn lineage(name: &str) -> impl Iterator<Item = &'static str> {
    std::iter::successors(Term::named(name), |term| Term::named(term.whole?)).map(|term| term.name)
}

/// PTB-XL's standard tasks, each with its findings.
pub(crate) fn tasks() -> [(&'static str, Vec<&'static str>); 3] {
    let names = |keep: fn(&Term) -> bool| TERMS.iter().filter(|term| keep(term)).map(|term| term.name).collect();
    let is_subclass = |term: &Term| term.name == NORM || term.whole.is_some_and(|whole| SUPERCLASSES.contains(&whole));
    [
        ("superclasses", SUPERCLASSES.into()),
        ("subclasses", names(is_subclass)),
        (
            "rhythm",
            names(|term| matches!(term.evidence, Evidence::Rhythm | Evidence::Signs(_))),
        ),
    ]
}

/// Whether `resting` tells of it: one of [`REPORTED`], or one that only a user's labels have.
pub(crate) fn is_reported(name: &str) -> bool {
    REPORTED.contains(&name) || Term::named(name).is_none()
}

/// A finding in words.
pub(crate) fn words_of(name: &str) -> String {
    Term::named(name).map_or_else(|| name.replace('_', " "), |term| term.words.into())
}

/// [`REPORTED`] come first, in their order.
pub(crate) fn place_in_report(name: &str) -> usize {
    REPORTED
        .iter()
        .position(|&reported| reported == name)
        .unwrap_or(REPORTED.len())
}

/// In lower case, with `_` between its words.
fn plain(word: &str) -> String {
    let pieces = word.split(|letter: char| !letter.is_alphanumeric());
    Vec::from_iter(pieces.filter(|piece| !piece.is_empty()))
        .join("_")
        .to_lowercase()
}

/// Our name for someone else's score. A statement that is only a part of a finding does not stand for it.
pub(crate) fn name_of_score(word: &str) -> String {
    let name = plain(word);
    let stands_for = |term: &&Term| term.statement().is_some_and(|statement| plain(statement) == name);
    TERMS
        .iter()
        .find(stands_for)
        .map_or(name.clone(), |term| term.name.into())
}

/// Our name for a word in a user's labels; `None` for one that says that there is nothing to name.
fn name_of_label(word: &str) -> Option<String> {
    let name = plain(word);
    let said_in_words = || TERMS.iter().find(|term| plain(term.words) == name);
    match name.as_str() {
        "" | "none" | OTHER => None,
        HEALTHY => Some(NORM.into()),
        INFARCTION => Some(MI.into()),
        _ => {
            let term = Term::named(&name)
                .or_else(|| Term::of_code(word.trim()))
                .or_else(said_in_words);
            Some(term.map_or(name.clone(), |term| term.name.into()))
        }
    }
}

/// The findings of a labelled record. `class` and `statements` are lists with `;` between their items.
pub(crate) fn findings_in(class: &str, statements: Option<&str>) -> BTreeSet<String> {
    let mut findings: BTreeSet<String> = class.split([';', ',', '|']).filter_map(name_of_label).collect();
    let stated = statements.unwrap_or_default().split(';').filter_map(Term::of_code);
    findings.extend(stated.map(|term| term.name.into()));
    let implied: Vec<&str> = findings.iter().flat_map(|name| lineage(name)).collect();
    findings.extend(implied.into_iter().map(String::from));
    findings
}
