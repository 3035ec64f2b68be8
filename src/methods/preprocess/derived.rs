//! Leads that are weighted sums of others.

use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::signal::{Lead, LeadSet, Scale, SharedSignal, Signal};

/// Steps a millivolt in which a derived lead is stored.
const GAIN: f64 = 16_000.0;
/// Each limb lead as a sum of I and II (Einthoven and Goldberger).
pub(in crate::methods) const LIMB_LEADS: [(&str, [f32; 2]); 6] = [
    ("I", [1.0, 0.0]),
    ("II", [0.0, 1.0]),
    ("III", [-1.0, 1.0]),
    ("aVR", [-0.5, -0.5]),
    ("aVL", [1.0, -0.5]),
    ("aVF", [-0.5, 1.0]),
];
pub(crate) const FRANK_LEADS: [&str; 3] = ["X", "Y", "Z"];
const FRANK_INPUTS: [&str; 8] = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"];

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Frank {
    Kors,
    Dower,
}

impl Frank {
    /// X, Y and Z from [`FRANK_INPUTS`]: the regression of Kors et al. (1990), or the inverse of Dower's matrix.
    fn matrix(self) -> [[f32; 8]; 3] {
        match self {
            Self::Kors => [
                [0.38, -0.07, -0.13, 0.05, -0.01, 0.14, 0.06, 0.54],
                [-0.07, 0.93, 0.06, -0.02, -0.05, 0.06, -0.17, 0.13],
                [0.11, -0.23, -0.43, -0.06, -0.14, -0.20, -0.11, 0.31],
            ],
            Self::Dower => [
                [0.156, -0.010, -0.172, -0.074, 0.122, 0.231, 0.239, 0.194],
                [-0.227, 0.887, 0.057, -0.019, -0.106, -0.022, 0.041, 0.048],
                [0.022, 0.102, -0.229, -0.310, -0.246, -0.063, 0.055, 0.108],
            ],
        }
    }
}

/// The weights with which two limb leads sum to a third. Each is given as in [`LIMB_LEADS`].
pub(in crate::methods) fn limb_weights(wanted: &[f32; 2], [first, second]: [&[f32; 2]; 2]) -> [f32; 2] {
    let cross = |a: &[f32; 2], b: &[f32; 2]| a[0] * b[1] - a[1] * b[0];
    [cross(wanted, second), cross(first, wanted)].map(|own| own / cross(first, second))
}

/// A lead of the input's ECG leads, and its weight.
type Term = (usize, f32);

/// A signal with the leads that it lacked added after its own.
pub(crate) struct Derived {
    input: SharedSignal,
    leads: Vec<Lead>,
    sums: Vec<Vec<Term>>,
    /// The Frank leads were asked for, but are neither there nor derivable.
    pub lacks_frank: bool,
}

impl Derived {
    pub fn new(input: SharedSignal, limb: bool, frank: Option<Frank>) -> Result<Self> {
        let set = LeadSet::select(&*input, &[])?;
        // Any two limb leads give the other four.
        let known: Vec<(usize, [f32; 2])> = LIMB_LEADS
            .iter()
            .filter_map(|(name, axis)| Some((set.find(name)?, *axis)))
            .collect();
        let limb_lead = |wanted: [f32; 2]| {
            let [(first, first_axis), (second, second_axis), ..] = &known[..] else {
                return None;
            };
            Some(
                [*first, *second]
                    .into_iter()
                    .zip(limb_weights(&wanted, [first_axis, second_axis]))
                    .collect(),
            )
        };
        let terms = |name: &str| {
            set.find(name)
                .map(|lead| vec![(lead, 1.0)])
                .or_else(|| limb_lead(LIMB_LEADS.iter().find(|own| own.0 == name)?.1))
        };
        let frank_lead = |row: [f32; 8]| {
            let scaled = |(name, weight): (&str, f32)| {
                Some(terms(name)?.into_iter().map(move |(lead, own)| (lead, own * weight)))
            };
            Some(
                FRANK_INPUTS
                    .into_iter()
                    .zip(row)
                    .map(scaled)
                    .collect::<Option<Vec<_>>>()?
                    .into_iter()
                    .flatten()
                    .collect(),
            )
        };
        let limbs = LIMB_LEADS
            .iter()
            .filter(|_| limb)
            .map(|(name, axis)| (*name, limb_lead(*axis)));
        let franks = frank
            .into_iter()
            .flat_map(|frank| FRANK_LEADS.into_iter().zip(frank.matrix().map(frank_lead)));

        let (mut leads, mut sums, mut lacks_frank) = (input.leads().to_vec(), Vec::new(), false);
        for (name, sum) in limbs.chain(franks).filter(|(name, _)| set.find(name).is_none()) {
            leads.extend(sum.as_ref().map(|_| Lead {
                computed: true,
                derived: true,
                ..Lead::new(name, set.fs, set.len, "mV", Some(Scale::new(GAIN, 0.0)))
            }));
            lacks_frank |= sum.is_none() && FRANK_LEADS.contains(&name);
            sums.extend(sum);
        }
        Ok(Self {
            input,
            leads,
            sums,
            lacks_frank,
        })
    }
}

impl Signal for Derived {
    fn leads(&self) -> &[Lead] {
        &self.leads
    }

    fn read(&self, lead: usize, range: Range<u64>) -> Result<Vec<f32>> {
        let Some(added) = lead.checked_sub(self.input.leads().len()) else {
            return self.input.read(lead, range);
        };
        let (set, mut sum) = (
            LeadSet::select(&*self.input, &[])?,
            vec![0.0; (range.end - range.start) as usize],
        );
        for &(lead, weight) in self.sums[added].iter().filter(|term| term.1 != 0.0) {
            sum.iter_mut()
                .zip(set.read(lead, range.clone())?)
                .for_each(|(sum, value)| *sum += weight * value);
        }
        Ok(sum)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::simulate::{LeadName::*, Settings, Simulation};

    #[test]
    fn missing_limb_and_frank_leads_are_those_of_the_simulated_dipole() {
        let simulate = |leads: &[_]| {
            Simulation::new(
                &Settings {
                    duration_s: 3.0,
                    leads: leads.into(),
                    ..Settings::clean()
                },
                1,
            )
        };
        let derived = Derived::new(
            Arc::new(simulate(&[V1, V2, V3, V4, V5, V6, Avf, III])),
            true,
            Some(Frank::Dower),
        )
        .unwrap();
        let names: Vec<_> = derived.leads()[8..].iter().map(|lead| lead.name.as_str()).collect();
        assert_eq!(names, ["I", "II", "aVR", "aVL", "X", "Y", "Z"]);
        for (lead, truth) in (8..).zip(simulate(&[I, II, Avr, Avl, X, Y, Z]).samples()) {
            assert!(
                derived
                    .read(lead, 0..1500)
                    .unwrap()
                    .iter()
                    .zip(truth)
                    .all(|(a, b)| (a - b).abs() < 0.005),
                "lead {lead}"
            );
        }
        assert!(
            Derived::new(Arc::new(simulate(&[I, II])), false, Some(Frank::Kors))
                .unwrap()
                .lacks_frank
        );
    }
}
