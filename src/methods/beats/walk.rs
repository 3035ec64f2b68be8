//! Goes through a recording block by block, and hands over what each one's core holds.

use std::ops::Range;

use super::block::Block;
use super::flutter;
use super::select::REFRACTORY;
use crate::Result;
use crate::learn::{Network, Signs};
use crate::methods::shared::parallel::in_order;
use crate::methods::shared::working::{self, Working};

/// Long enough for the prevailing shape to outnumber a run of ectopic beats, short enough to
/// follow changes of posture.
pub(super) const BLOCK_S: f64 = 300.0;
/// More than the reach of the level and rhythm estimates.
pub(super) const MARGIN_S: f64 = 15.0;
const BLOCKS_AT_ONCE: usize = 3;

/// All positions are in samples of the recording.
pub(super) struct Piece {
    /// Of the beats.
    pub positions: Vec<f64>,
    /// `None` without any beat, and if they were not asked for.
    pub signs: Option<Signs>,
    pub flutter: Vec<Range<f64>>,
    pub unreadable: Vec<Range<f64>>,
}

/// `working` runs at the detector's rate.
pub(super) fn through(
    working: &Working,
    flutter_network: &Network,
    block_s: f64,
    with_signs: bool,
    mut each: impl FnMut(Piece) + Send,
) -> Result<()> {
    let mut memory = None;
    let mut last = f64::NEG_INFINITY;
    let places: Vec<_> = working.blocks(block_s, MARGIN_S).collect();
    let read = |place: &working::Block| {
        let block = Block::read(working, &place.context)?;
        Ok((flutter::episodes(&block.flutter_suspects(), flutter_network), block))
    };
    in_order(&places, BLOCKS_AT_ONCE, read, |place, (flutter, mut block)| {
        let start = place.context.start as f64;
        let core = place.core.start as f64..place.core.end as f64;
        let in_core = |stretches: &[Range<usize>]| {
            let clip = |edge: usize| working.edge_in_recording((start + edge as f64).clamp(core.start, core.end));
            let clipped = stretches.iter().map(|stretch| clip(stretch.start)..clip(stretch.end));
            clipped.filter(|stretch| !stretch.is_empty()).collect()
        };

        let (described, unreadable) = block.describe(&flutter, with_signs.then_some(&mut memory));
        let mut piece = Piece {
            positions: Vec::new(),
            signs: None,
            flutter: in_core(&flutter),
            unreadable: in_core(&unreadable),
        };

        if let Some(described) = described {
            let positions: Vec<f64> = described
                .positions
                .iter()
                .map(|position| start + position.max(0.0))
                .collect();
            // Two blocks may place a beat at their border on different sides of it.
            let earliest = (core.start - REFRACTORY as f64 / 2.0).max(last + REFRACTORY as f64 / 2.0);
            let end = positions.partition_point(|&position| position < core.end);
            let first = positions[..end].partition_point(|&position| position < earliest);
            last = positions[first..end].last().copied().unwrap_or(last);
            piece.positions = positions[first..end]
                .iter()
                .map(|&position| working.in_recording(position))
                .collect();
            piece.signs = described.signs.map(|signs| signs.of(first..end));
        }
        each(piece);
    })
}
