use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::simulate::membrane::resting::Ions;
use crate::tables::Row;
use crate::tables::membrane::RestingRow;

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Resting>("resting-potential").writes(&[RestingRow::TABLE]);

/// Computes a cell's resting potential by Nernst, by Goldman and by parallel conductances.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Resting {
    #[serde(flatten)]
    ions: Ions,
}

impl Parameters for Resting {}

impl CohortStage for Resting {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let Ions { k_out_mm, na_share, .. } = self.ions;
        let [nernst_k_mv, nernst_na_mv, nernst_cl_mv] = self.ions.nernst();
        let goldman_mv = self.ions.goldman();
        let parallel_mv = self.ions.parallel_conductance();
        if !(goldman_mv + parallel_mv).is_finite() {
            return Err(crate::Error::NotApplicable(
                "the concentrations or shares are too large to compute with".into(),
            ));
        }

        context.note(format!(
            "{goldman_mv:.1} mV by Goldman, and {parallel_mv:.1} mV by parallel conductances"
        ));
        context.write(&[RestingRow {
            k_out_mm,
            na_share,
            nernst_k_mv,
            nernst_na_mv,
            nernst_cl_mv,
            goldman_mv,
            parallel_mv,
        }])
    }
}
