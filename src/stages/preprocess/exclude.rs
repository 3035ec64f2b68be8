use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::{Piece, Processed};
use crate::tables::Row;
use crate::tables::preprocess::QualityRow;
use crate::{Error, Result};

const QUALITY: Port = Port {
    name: "quality",
    tables: &[QualityRow::TABLE],
};

pub(in crate::stages) const KIND: Kind = Kind::record::<Exclude>("exclude", 1)
    .takes(&[Port::SIGNAL, QUALITY])
    .giving_signal();

/// Makes the unusable windows of each lead invalid, and skips a record with too little left.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Exclude {
    /// The record is skipped with fewer usable leads.
    min_leads: u32,
    /// A lead is usable when at least this share of its windows is, and at least one.
    #[schemars(range(min = 0, max = 1))]
    min_share: f64,
}

impl Default for Exclude {
    fn default() -> Self {
        Self {
            min_leads: 1,
            min_share: 0.0,
        }
    }
}

impl Parameters for Exclude {}

impl RecordStage for Exclude {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let (signal, windows) = (context.signal()?, context.rows::<QualityRow>(&QUALITY)?);
        let (mut masked, mut usable, mut faults) = (Processed::new(signal.clone()), 0, Vec::new());
        for (index, lead) in signal.leads().iter().enumerate() {
            let (good, bad): (Vec<_>, Vec<_>) = windows
                .iter()
                .filter(|row| row.lead_index == index as i32)
                .partition(|row| row.usable);
            usable +=
                u32::from(!good.is_empty() && good.len() as f64 >= self.min_share * (good.len() + bad.len()) as f64);
            let Some(reason) = bad.first().and_then(|row| row.reason.as_ref()) else {
                continue;
            };
            faults.push(format!(
                "{} in {} of {} windows (first: {reason})",
                lead.name,
                bad.len(),
                good.len() + bad.len()
            ));
            let ranges: Vec<[u64; 2]> = bad
                .iter()
                .map(|row| [row.start_s, row.end_s].map(|time| (time * lead.fs).round() as u64))
                .collect();
            masked.apply(index, 0, move |piece: Piece| {
                let mut values = piece.values.to_vec();
                for range in &ranges {
                    let [from, to] =
                        range.map(|sample| (sample.saturating_sub(piece.start) as usize).min(piece.values.len()));
                    values[from..to].fill(f32::NAN);
                }
                values
            });
        }
        if usable < self.min_leads {
            return Err(Error::NotApplicable(format!(
                "{usable} leads are usable and {} needed; unusable: {}",
                self.min_leads,
                faults.join(", ")
            )));
        }
        context.warn((!faults.is_empty()).then(|| format!("left out as unusable: {}", faults.join(", "))));
        context.give(masked);
        Ok(())
    }
}
