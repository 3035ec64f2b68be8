use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MEDIAN_BEATS, read_median_beats};
use crate::Result;
use crate::engine::{Kind, Parameters, RecordContext, RecordStage};
use crate::methods::infarction::cycles::SEGMENTS;
use crate::methods::infarction::signs::{Finding, Sign, derive};
use crate::tables::Row;
use crate::tables::learning::LabelRow;

pub(in crate::stages) const KIND: Kind = Kind::record::<Signs>("signs", 1)
    .takes(&[MEDIAN_BEATS])
    .writes(&[LabelRow::TABLE]);

/// Derives the six signs of infarction in each standard lead by rule from the median beats. They are written as
/// labels, `present` or `absent`, of the segment that each appears in.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Signs {}

impl Parameters for Signs {}

/// The task and the input of a sign's network.
pub(super) fn network((sign, lead): Finding) -> (String, String) {
    let segment = match sign {
        Sign::PathologicalQ | Sign::PathologicalR => SEGMENTS[0],
        Sign::StElevation | Sign::StDepression => SEGMENTS[1],
        Sign::NegativeT | Sign::HighT => SEGMENTS[2],
    };
    (sign.names().0.into(), format!("{lead} {segment}"))
}

impl RecordStage for Signs {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let row = |(finding, present)| {
            let (task, input) = network(finding);
            LabelRow::of_presence(&task, Some(input), present)
        };
        context.write(
            &derive(&read_median_beats(context)?.0)
                .into_iter()
                .map(row)
                .collect::<Vec<_>>(),
        )
    }
}
