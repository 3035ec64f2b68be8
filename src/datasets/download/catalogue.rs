//! Where each database lies on PhysioNet, and whom to credit for it.

use crate::datasets::Database;

const ODC_BY: &str = "Open Data Commons Attribution License v1.0";
const CC_BY: &str = "Creative Commons Attribution 4.0 International";
pub(crate) const PHYSIONET_CITATION: &str = "Goldberger et al., Circulation 101(23), e215-e220, 2000";

pub(crate) struct Download {
    /// The name of its pipeline where it has one, and PhysioNet's name, which is also that of its folder.
    pub names: [&'static str; 2],
    pub database: Option<Database>,
    /// Each project and version that it comes from, with what the paths of the wanted files start with.
    pub parts: &'static [(&'static str, &'static str)],
    pub licence: &'static str,
    pub citation: &'static str,
}

macro_rules! catalogue {
    ($($names:expr, $database:expr, $parts:expr, $licence:expr, $citation:expr;)+) => {
        &[$(Download { names: $names, database: $database, parts: &$parts, licence: $licence, citation: $citation }),+]
    };
}

pub(crate) const CATALOGUE: &[Download] = catalogue! {
    ["mit-bih", "mitdb"], Some(Database::MitBih), [("mitdb/1.0.0", "")], ODC_BY,
    "Moody and Mark, IEEE Engineering in Medicine and Biology 20(3), 45-50, 2001";
    ["noise-stress", "nstdb"], None, [("nstdb/1.0.0", "")], ODC_BY,
    "Moody, Muldrow and Mark, Computers in Cardiology 11, 381-384, 1984";
    ["european-st-t", "edb"], Some(Database::EuropeanStT), [("edb/1.0.0", "")], ODC_BY,
    "Taddei et al., European Heart Journal 13, 1164-1172, 1992";
    ["ludb", "ludb"], Some(Database::Ludb), [("ludb/1.0.1", "")], ODC_BY,
    "Kalyakulina et al., IEEE Access 8, 2020";
    ["qtdb", "qtdb"], Some(Database::Qtdb), [("qtdb/1.0.0", "")], ODC_BY,
    "Laguna, Mark, Goldberger and Moody, Computers in Cardiology 24, 673-676, 1997";
    ["ptb", "ptbdb"], Some(Database::Ptb), [("ptbdb/1.0.0", "")], ODC_BY,
    "Bousseljot, Kreiseler and Schnabel, Biomedizinische Technik 40(s1), 317, 1995";
    ["ptb-xl", "ptb-xl"], Some(Database::PtbXl), [("ptb-xl/1.0.3", "")], CC_BY,
    "Wagner et al., Scientific Data 7, 154, 2020";
    ["twa-challenge", "twadb"], Some(Database::TwaChallenge), [("twadb/1.0.0", ""), ("challenge-2008/1.0.0", "reference-ranks")], ODC_BY,
    "Moody, Computers in Cardiology 35, 505-508, 2008";
    ["af-termination", "aftdb"], Some(Database::AfTermination), [("aftdb/1.0.0", "")], ODC_BY,
    "Moody, Computers in Cardiology 31, 101-104, 2004";
    ["cpsc2021", "cpsc2021"], Some(Database::Cpsc2021), [("cpsc2021/1.0.0", "")], CC_BY,
    "Wang et al., the 4th China Physiological Signal Challenge, PhysioNet, 2021";
    ["fetal-challenge", "challenge-2013"], Some(Database::FetalChallenge), [("challenge-2013/1.0.0", "set-a/")], ODC_BY,
    "Silva et al., Computing in Cardiology 40, 149-152, 2013";
    ["adfecgdb", "adfecgdb"], None, [("adfecgdb/1.0.0", "")], ODC_BY,
    "Jezewski et al., Biomedizinische Technik 57(5), 383-394, 2012";
};
