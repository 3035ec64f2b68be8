use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::signal::{Signal, duration_s, highest_rate};
use crate::tables::Row;
use crate::tables::recordings::{BlockRow, SignalRow};

pub(in crate::stages) const KIND: Kind = Kind::record::<WriteSignals>("write-signals")
    .takes(&[Port::SIGNAL])
    .writes(&[SignalRow::TABLE])
    .copying_recordings();

/// Writes every channel to Parquet, sample for sample as it is stored.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct WriteSignals {
    /// The most samples in one row.
    #[schemars(range(min = 16, max = 1_048_576))]
    block_samples: u32,
}

impl Default for WriteSignals {
    fn default() -> Self {
        Self { block_samples: 65_536 }
    }
}

impl Parameters for WriteSignals {}

impl RecordStage for WriteSignals {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = signal.leads();
        let fastest = highest_rate(leads).unwrap_or(1.0);
        let block_samples = u64::from(self.block_samples);

        // All leads advance together through time, because that is how files store them.
        let blocks = ((duration_s(leads) * fastest).round() as u64).div_ceil(block_samples);
        for block in 0..blocks {
            let mut rows = Vec::new();
            for (index, lead) in leads.iter().enumerate() {
                let start_of =
                    |block: u64| (((block * block_samples) as f64 * (lead.fs / fastest)) as u64).min(lead.len);
                let end = if block + 1 == blocks {
                    lead.len
                } else {
                    start_of(block + 1)
                };
                rows.extend(rows_of_lead(&*signal, index, start_of(block)..end)?);
            }
            context.write(&rows)?;
        }
        Ok(())
    }
}

/// A row for each stretch of `range` that has one calibration.
fn rows_of_lead(signal: &dyn Signal, index: usize, range: Range<u64>) -> Result<Vec<SignalRow>> {
    let lead = &signal.leads()[index];
    let mut rows = Vec::new();
    for (stretch, scale) in lead.stretches(range) {
        if stretch.is_empty() {
            continue;
        }
        let block = BlockRow {
            lead_index: index as i32,
            lead: lead.name.clone(),
            fs: lead.fs,
            gain: scale.map(|scale| scale.gain),
            baseline: scale.map(|scale| scale.baseline),
            units: lead.units.clone(),
            start: stretch.start as i64,
            length: (stretch.end - stretch.start) as i32,
        };
        let samples = signal.read_stored(index, stretch)?;
        rows.push(SignalRow { block, samples });
    }
    Ok(rows)
}
