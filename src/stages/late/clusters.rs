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

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Clusters>("potential-clusters", 1)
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
        // Below the noise, M says nothing.
        let points: Vec<[f64; 2]> = records
            .iter()
            .map(|(_, own)| [own.eigenvalue_share, own.peak_uv.hypot(own.noise_uv).max(1e-3).ln()])
            .collect();
        let sides = two_means(&points)
            .filter(|_| records.len() >= MIN_RECORDS)
            .ok_or_else(|| {
                Error::NotApplicable(format!(
                    "two clusters need {MIN_RECORDS} records that differ; there are {}",
                    records.len()
                ))
            })?;
        let rows = records.into_iter().zip(sides).map(|((record, own), upper)| {
            let (task, score) = (DIAGNOSIS.into(), own.eigenvalue_share);
            let prediction = PredictionRow {
                task,
                input: "clusters".into(),
                cycle: 0,
                score,
                positive: upper,
                location: None,
            };
            ((record.clone(), ClusterRow { upper }), (record, prediction))
        });
        let (clusters, predictions) = rows.unzip();
        context.write_records(clusters)?;
        context.write_records(predictions)
    }
}
