//! The stages that measure late potentials, and those that test them.

pub(super) mod atrial;
pub(super) mod clusters;
pub(super) mod eigen;
pub(super) mod evaluate;
pub(super) mod inject;
pub(super) mod ventricular;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::RecordContext;
use crate::methods::late::maps::{Map, scalogram};
use crate::methods::late::simson::Filtered;
use crate::methods::late::{Averaging, Ensemble, Wave};
use crate::methods::preprocess::derived::{Derived, FRANK_LEADS, Frank};
use crate::signal::LeadSet;
use crate::stages::shared::{read_beats, unitless};
use crate::tables::curves::CurveRow;
use crate::tables::late::ResidualRow;
use crate::{Error, Result};

/// A beat is irregular when it differs from the average this much more at the wave's end than elsewhere.
const IRREGULAR_FACTOR: f32 = 2.0;

/// The keys of the stages that average X, Y and Z.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Orthogonal {
    #[serde(flatten)]
    averaging: Averaging,
    /// How X, Y and Z are made from the twelve leads when the record lacks them.
    frank: Frank,
    /// Above this averaged noise it is too noisy to tell. The clinical standard asks for 0.7.
    #[schemars(range(min = 0))]
    max_noise_uv: f64,
}

impl Default for Orthogonal {
    fn default() -> Self {
        Self {
            averaging: Averaging::default(),
            frank: Frank::Kors,
            max_noise_uv: 1.5,
        }
    }
}

impl Orthogonal {
    /// The ensemble, and the word for where its leads come from.
    fn ensemble(&self, context: &RecordContext, wave: Wave) -> Result<(Ensemble, String)> {
        let signal = context.signal()?;
        let recorded = LeadSet::select(&*signal, &[])?;
        Ensemble::check_rate(recorded.fs)?;
        if let Some(cause) = unitless(&recorded) {
            return Err(Error::NotApplicable(format!(
                "{cause}, and the criteria are in microvolts"
            )));
        }
        let derived = Derived::new(signal.clone(), false, Some(self.frank))?;
        if derived.lacks_frank {
            return Err(Error::NotApplicable(
                "the analysis needs X, Y and Z, or two limb leads and V1 to V6".into(),
            ));
        }
        let leads = LeadSet::select(&derived, &FRANK_LEADS.map(String::from))?;
        let origin = if (0..leads.count()).any(|lead| leads.lead(lead).derived) {
            "derived"
        } else {
            "frank"
        };
        Ok((
            Ensemble::new(&leads, &read_beats(context, &leads)?, wave, &self.averaging)?,
            origin.into(),
        ))
    }
}

fn averaging_faults(
    &Averaging {
        min_beats, max_beats, ..
    }: &Averaging,
) -> Vec<(&'static str, String)> {
    (max_beats < min_beats)
        .then(|| ("max_beats", format!("this is under `min_beats`, which is {min_beats}")))
        .into_iter()
        .collect()
}

/// The axis of a curve that starts at a sample of the ensemble: milliseconds from the beat.
fn axis(ensemble: &Ensemble, start: usize, step: usize) -> (f64, f64, &'static str) {
    (
        (start as f64 - ensemble.centre as f64) * 1e3 / ensemble.fs,
        step as f64 * 1e3 / ensemble.fs,
        "ms",
    )
}

fn write_map(context: &mut RecordContext, ensemble: &Ensemble, name: &str, map: Map) -> Result<()> {
    let row = |(hz, values)| CurveRow::new(name, axis(ensemble, map.start, map.step), "uV", values).at_frequency(hz);
    context.write(&map.rows.into_iter().map(row).collect::<Vec<_>>())
}

/// Writes the curves and the residuals of a filtered wave, and returns the share of irregular beats.
fn write_details(context: &mut RecordContext, ensemble: &Ensemble, filtered: &Filtered) -> Result<f64> {
    let curve = |name, values: &Vec<f32>| CurveRow::new(name, axis(ensemble, 0, 1), "uV", values.clone());
    context.write(&[curve("vector magnitude", &filtered.magnitude)])?;
    let averages = ensemble
        .average
        .iter()
        .zip(&ensemble.names)
        .map(|(values, lead)| curve("averaged beat", values).of_lead(lead));
    context.write(&averages.collect::<Vec<_>>())?;
    write_map(context, ensemble, "scalogram", scalogram(ensemble))?;
    let residuals = filtered.residuals(ensemble);
    let row = |((sample, _), [terminal, background]): (&(u64, _), &[f32; 2])| ResidualRow {
        sample: *sample as i64,
        terminal_uv: f64::from(*terminal),
        background_uv: f64::from(*background),
    };
    context.write(&ensemble.beats.iter().zip(&residuals).map(row).collect::<Vec<_>>())?;
    Ok(residuals
        .iter()
        .filter(|[terminal, background]| *terminal > IRREGULAR_FACTOR * background)
        .count() as f64
        / residuals.len() as f64)
}
