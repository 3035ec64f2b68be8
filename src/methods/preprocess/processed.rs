//! Runs an operation on whole stretches over a signal of any length.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::storage::computed;
use crate::Result;
use crate::dsp::gaps;
use crate::signal::{Lead, SharedSignal, Signal};

/// A lead of up to this length is processed whole.
const MIN_BLOCK: u64 = 1 << 18;
/// A block is at least this many margins long.
const MIN_BLOCK_MARGINS: u64 = 4;
/// Blocks kept for each lead, so that reads which overlap do not repeat the work.
const KEPT_BLOCKS: usize = 2;

/// A stretch of one lead, its invalid samples bridged.
pub(crate) struct Piece<'a> {
    /// The position of its first sample.
    pub start: u64,
    pub values: &'a [f32],
    pub gaps: &'a [Range<usize>],
}

/// Gives as many values as the piece has.
type Operation = Box<dyn Fn(Piece) -> Vec<f32> + Send + Sync>;

struct Channel {
    operation: Operation,
    margin: u64,
    /// The newest first.
    recent: Mutex<VecDeque<Block>>,
}

impl Channel {
    fn block_len(&self) -> u64 {
        MIN_BLOCK.max(MIN_BLOCK_MARGINS * self.margin)
    }
}

/// A stretch of a lead after its operation.
struct Block {
    start: u64,
    values: Vec<f32>,
}

/// Some leads of a signal after an operation, and the others as they were. Invalid samples stay so.
///
/// The blocks lie on a fixed grid, so a sample has one value however it is read.
pub(crate) struct Processed {
    input: SharedSignal,
    leads: Vec<Lead>,
    channels: Vec<Option<Channel>>,
}

impl Processed {
    pub fn new(input: SharedSignal) -> Self {
        let leads = input.leads().to_vec();
        Self {
            channels: leads.iter().map(|_| None).collect(),
            leads,
            input,
        }
    }

    /// Sets a lead's operation. A result may depend on the samples within `reach` of it. Every piece
    /// starts at a multiple of the power of two that is at least `reach`.
    pub fn apply(&mut self, lead: usize, reach: u64, operation: impl Fn(Piece) -> Vec<f32> + Send + Sync + 'static) {
        self.leads[lead] = computed(&self.leads[lead]);
        let margin = reach.min(self.leads[lead].len).next_power_of_two();
        self.channels[lead] = Some(Channel {
            operation: Box::new(operation),
            margin,
            recent: Mutex::default(),
        });
    }

    fn compute(&self, lead: usize, channel: &Channel, block: Range<u64>) -> Result<Vec<f32>> {
        let start = block.start.saturating_sub(channel.margin);
        let end = self.leads[lead].len.min(block.end + channel.margin);
        let mut values = self.input.read(lead, start..end)?;
        let gaps = gaps::bridge_invalid(&mut values);
        let mut output = (channel.operation)(Piece {
            start,
            values: &values,
            gaps: &gaps,
        });
        for gap in gaps {
            output[gap].fill(f32::NAN);
        }
        Ok(output[(block.start - start) as usize..(block.end - start) as usize].to_vec())
    }
}

impl Signal for Processed {
    fn leads(&self) -> &[Lead] {
        &self.leads
    }

    fn read(&self, lead: usize, range: Range<u64>) -> Result<Vec<f32>> {
        let Some(channel) = &self.channels[lead] else {
            return self.input.read(lead, range);
        };
        let mut recent = channel.recent.lock().unwrap_or_else(PoisonError::into_inner);
        let size = channel.block_len();
        let mut values = Vec::with_capacity((range.end - range.start) as usize);
        for start in (range.start / size * size..range.end).step_by(size as usize) {
            let block = match recent.iter().position(|block| block.start == start) {
                Some(index) => &recent[index],
                None => {
                    recent.truncate(KEPT_BLOCKS - 1);
                    let end = self.leads[lead].len.min(start + size);
                    let values = self.compute(lead, channel, start..end)?;
                    recent.push_front(Block { start, values });
                    &recent[0]
                }
            };
            let wanted = (range.start.max(start) - start) as usize..(range.end.min(start + size) - start) as usize;
            values.extend_from_slice(&block.values[wanted]);
        }
        Ok(values)
    }

    fn kept_bytes(&self) -> u64 {
        let kept = |(lead, channel): (&Lead, &Option<Channel>)| {
            Some(lead.len.min(KEPT_BLOCKS as u64 * channel.as_ref()?.block_len()))
        };
        self.leads.iter().zip(&self.channels).filter_map(kept).sum::<u64>() * size_of::<f32>() as u64
    }

    fn read_stored(&self, lead: usize, range: Range<u64>) -> Result<Vec<i32>> {
        match self.channels[lead] {
            Some(_) => crate::signal::quantised(self, lead, range),
            None => self.input.read_stored(lead, range),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::dsp::butterworth::{Band, Butterworth};
    use crate::dsp::wavelet::Wavelet;
    use crate::signal::blocks;
    use crate::simulate::{LeadName, Settings, Simulation};

    #[test]
    fn blocks_give_what_the_whole_lead_would_however_they_are_read() {
        let settings = Settings {
            duration_s: 2500.0,
            fs: 250.0,
            leads: vec![LeadName::I, LeadName::II, LeadName::V1],
            ..Settings::default()
        };
        let simulation = Arc::new(Simulation::new(&settings, 1));
        let whole = simulation.samples();
        let mut processed = Processed::new(simulation);
        let filter = Butterworth::new(
            4,
            Band {
                low: Some(0.002),
                high: Some(0.16),
            },
        );
        let expected = [
            filter.filter(&whole[0]),
            Wavelet::Sym8.detrend(&whole[1], 8),
            whole[2].clone(),
        ];
        processed.apply(0, filter.reach(), move |piece| filter.filter(piece.values));
        processed.apply(1, Wavelet::Sym8.reach(8), |piece| {
            Wavelet::Sym8.detrend(piece.values, 8)
        });
        for (lead, expected) in expected.iter().enumerate() {
            let found: Vec<f32> = blocks(625_000, 77_777)
                .flat_map(|range| processed.read(lead, range).unwrap())
                .collect();
            assert_eq!(found, processed.read(lead, 0..625_000).unwrap());
            assert!(
                found
                    .iter()
                    .zip(expected)
                    .all(|(found, expected)| (found - expected).abs() < 1e-5),
                "lead {lead}"
            );
        }
    }
}
