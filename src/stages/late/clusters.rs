use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dsp::clusters::two_means;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::tables::Row;
use crate::tables::late::{ClusterRow, EigenPotentialRow};
use crate::tables::learning::{DIAGNOSIS, PredictionRow};
use crate::{Error, Result};

const FEATURES: Port = Port {
    name: "potentials",
    tables: &[EigenPotentialRow::TABLE],
};
const MIN_RECORDS: usize = 4;
/// No M counts as less, so that each has a logarithm.
const MIN_PEAK_UV: f64 = 1e-3;

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Clusters>("potential-clusters")
    .takes(&[FEATURES])
    .writes(&[ClusterRow::TABLE, PredictionRow::TABLE]);

/// Divides the cohort in two by k-means on R and the logarithm of M. It does so also when no record has late
/// potentials, so a cluster is no diagnosis.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Clusters {}

impl Parameters for Clusters {}

impl CohortStage for Clusters {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let records = context.rows::<EigenPotentialRow>(&FEATURES)?;
        let points: Vec<[f64; 2]> = records.iter().map(|(_, potential)| point(potential)).collect();
        let sides = two_means(&points)
            .filter(|_| records.len() >= MIN_RECORDS)
            .ok_or_else(|| {
                Error::NotApplicable(format!(
                    "two clusters need {MIN_RECORDS} records that differ; there are {}",
                    records.len()
                ))
            })?;

        let mut clusters = Vec::new();
        let mut predictions = Vec::new();
        for ((record, potential), upper) in records.into_iter().zip(sides) {
            let prediction = PredictionRow {
                task: DIAGNOSIS.into(),
                input: "clusters".into(),
                cycle: 0,
                score: potential.eigenvalue_share,
                positive: upper,
                location: None,
            };
            clusters.push((record.clone(), ClusterRow { upper }));
            predictions.push((record, prediction));
        }
        context.write_records(clusters)?;
        context.write_records(predictions)
    }
}

/// R and the logarithm of M.
fn point(potential: &EigenPotentialRow) -> [f64; 2] {
    // Below the noise, M says nothing.
    let peak_uv = potential.peak_uv.hypot(potential.noise_uv).max(MIN_PEAK_UV);
    [potential.eigenvalue_share, peak_uv.ln()]
}
