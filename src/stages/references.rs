//! The publications that the stages follow, for the methods paragraph of `ecgflow tables`.

use crate::engine::Reference;

const IVANKO: &str = "Ivanko and Ivanushkina, Advances in Digital Processing of Low-Amplitude Components of \
                      Electrocardiosignals, Kyiv, 2017";
const LYTVYNENKO: &str = "Lytvynenko, Lupenko, Onyskiv and Zozulia, The Open Bioinformatics Journal, 2021";
const OZHIKENOV: &str = "Ozhikenov et al., Neural Network Algorithm Based on LVQ for Myocardial Infarction Detection \
                         and Localization Using Multi-Lead ECG Data, 2025";
const SHEPTUNOV: &str = "Sheptunov et al., Methodological Approach to Developing a Model of Interference-Free \
                         Processing of Multichannel Records of the Electrical Cardiological Impulse to Determine \
                         Episodes of Cardiac Muscle Ischemia, 2025";
const ZAICHENKO: &str = "Zaichenko et al., St. Petersburg State Polytechnical University Journal, Physics and \
                         Mathematics 16(3.2), 307-311, 2023";
const PAN_TOMPKINS: &str = "Pan and Tompkins, IEEE Transactions on Biomedical Engineering 32(3), 1985";
const TASK_FORCE: &str = "Task Force of the ESC and NASPE, Heart Rate Variability, 1996";
const EC57: &str = "ANSI/AAMI EC57";

/// The methods first, and then the rules of scoring.
pub(crate) const REFERENCES: &[Reference] = &[
    Reference {
        what: "the Pan-Tompkins detector",
        work: PAN_TOMPKINS,
        kinds: &["pan-tompkins"],
        only_with: None,
    },
    Reference {
        what: "Zaichenko's wave points",
        work: ZAICHENKO,
        kinds: &["zaichenko-points"],
        only_with: None,
    },
    Reference {
        what: "Zaichenko's replacement of outliers",
        work: ZAICHENKO,
        kinds: &["replace-outliers"],
        only_with: None,
    },
    Reference {
        what: "Sheptunov's noise-weighted test of the ST segment",
        work: SHEPTUNOV,
        kinds: &["sheptunov"],
        only_with: None,
    },
    Reference {
        what: "Ozhikenov's CCLVQ3 networks",
        work: OZHIKENOV,
        kinds: &["train"],
        only_with: Some(("method", &["cclvq3"])),
    },
    Reference {
        what: "Ozhikenov's rules for locating an infarction",
        work: OZHIKENOV,
        kinds: &["locate"],
        only_with: None,
    },
    Reference {
        what: "signal averaging for late potentials",
        work: IVANKO,
        kinds: &["late-potentials", "atrial-potentials"],
        only_with: None,
    },
    Reference {
        what: "the combined wavelet and eigenvector method",
        work: IVANKO,
        kinds: &["eigen-potentials"],
        only_with: None,
    },
    Reference {
        what: "the measures of T-wave alternans",
        work: IVANKO,
        kinds: &["alternans"],
        only_with: None,
    },
    Reference {
        what: "the extraction of atrial activity",
        work: IVANKO,
        kinds: &["atrial-activity"],
        only_with: None,
    },
    Reference {
        what: "the wavelet routes to the fetal ECG",
        work: IVANKO,
        kinds: &["fetal"],
        only_with: Some(("method", &["wavelet", "ica-wavelet"])),
    },
    Reference {
        what: "the membrane models",
        work: IVANKO,
        kinds: &["resting-potential", "action-potential"],
        only_with: None,
    },
    Reference {
        what: "the vector rhythmocardiosignal and its phase finders",
        work: LYTVYNENKO,
        kinds: &["rhythm-vector", "find-phases"],
        only_with: None,
    },
    Reference {
        what: "the standard measures of heart rate variability",
        work: TASK_FORCE,
        kinds: &["hrv"],
        only_with: None,
    },
    Reference {
        what: "the beat comparison of WFDB's `bxb`",
        work: EC57,
        kinds: &["match-beats"],
        only_with: None,
    },
    Reference {
        what: "the episode comparison of WFDB's `epicmp`",
        work: EC57,
        kinds: &["match-st", "match-t", "match-injected", "match-af", "match-vf"],
        only_with: None,
    },
];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stages::KINDS;

    #[test]
    fn every_kind_key_and_value_is_one_that_exists() {
        for reference in REFERENCES {
            for name in reference.kinds {
                let kind = KINDS.iter().find(|kind| kind.name == *name).expect(name);
                let Some((key, values)) = reference.only_with else {
                    continue;
                };
                let schema = (kind.schema)()["properties"][key].to_string();
                assert!(
                    values.iter().all(|value| schema.contains(&format!("\"{value}\""))),
                    "{schema}"
                );
            }
        }
    }
}
