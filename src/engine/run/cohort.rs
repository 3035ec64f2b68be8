//! The tables of a cohort study, read back and written as CSV.

use super::evaluations::copy_to_csv;
use crate::Result;
use crate::engine::schedule::Job;
use crate::engine::store::Published;
use crate::tables::Row;
use crate::tables::cohort::{AgreementRow, ExclusionRow, FlowRow, SubgroupRow, SummaryRow};

/// The title or else the id of each stage that has rows, with those.
type ByStage<R> = Vec<(String, Vec<R>)>;

pub(crate) struct CohortTables {
    pub flows: ByStage<FlowRow>,
    pub summaries: ByStage<SummaryRow>,
    pub subgroups: ByStage<SubgroupRow>,
    pub agreements: ByStage<AgreementRow>,
}

impl CohortTables {
    pub(super) fn collect(job: &Job, published: &mut Published) -> Result<Self> {
        copy_to_csv::<ExclusionRow>(job, published)?;
        Ok(Self {
            flows: by_stage(job, published)?,
            summaries: by_stage(job, published)?,
            subgroups: by_stage(job, published)?,
            agreements: by_stage(job, published)?,
        })
    }
}

fn by_stage<R: Row>(job: &Job, published: &mut Published) -> Result<ByStage<R>> {
    let titles = job.plan.steps.iter().map(|step| step.heading().to_owned());
    Ok(titles
        .zip(copy_to_csv(job, published)?)
        .filter(|(_, rows)| !rows.is_empty())
        .collect())
}
