//! From a record's rows to its leads and annotators.

use super::blocks::Blocks;
use super::span::Span;
use crate::error::{Context, Result};
use crate::formats::{AnnotationSource, Layout, MAX_LEADS, MAX_RATE_HZ, Piece};
use crate::signal::{AnnotationSet, Lead, Scale};
use crate::tables::recordings::{AnnotationRow, BlockRow};

/// A block, and where its samples are.
struct StoredBlock {
    row: BlockRow,
    track: usize,
    offset: u64,
}

/// Each span of `signals` becomes a track, and each of its rows a piece of a lead.
pub(super) fn add_signals(layout: &mut Layout, spans: &[Span]) -> Result<()> {
    let mut stored = Vec::new();
    for (track, span) in spans.iter().enumerate() {
        let mut blocks = Blocks::new(span.clone());
        for row in span.read::<BlockRow>()? {
            let offset = blocks.push(row.length.max(0) as u64);
            stored.push(StoredBlock { row, track, offset });
        }
        layout.tracks.push(blocks.into_track());
    }

    stored.sort_by_key(|block| (block.row.lead_index, block.row.start));
    for block in &stored {
        place(layout, block).reading(&spans[block.track].file.path)?;
    }
    Ok(())
}

/// Adds a block to its lead. Blocks come in order of lead and start.
fn place(layout: &mut Layout, block: &StoredBlock) -> Result<(), String> {
    let row = &block.row;
    let is_possible = row.fs > 0.0 && row.fs <= MAX_RATE_HZ && row.length >= 0;
    let index = usize::try_from(row.lead_index).ok();
    let Some(index) = index.filter(|&index| is_possible && index < MAX_LEADS) else {
        return Err(format!(
            "lead {} with {} samples at {} Hz is impossible",
            row.lead_index, row.length, row.fs
        ));
    };

    if layout.leads.len() <= index {
        // A lead whose file was missing has no rows, but keeps its place.
        layout.leads.resize(index, Lead::new("", row.fs, 0, "", None));
        layout.leads.push(Lead::new(&row.lead, row.fs, 0, &row.units, None));
        layout.pieces.resize(index + 1, Vec::new());
    }

    let lead = &mut layout.leads[index];
    let start = u64::try_from(row.start).ok().filter(|&start| start >= lead.len);
    let start = start.ok_or_else(|| format!("the blocks of lead {index} overlap at sample {}", row.start))?;
    lead.len = start + row.length as u64;
    if let Some((gain, baseline)) = row.gain.filter(|gain| gain.is_normal()).zip(row.baseline) {
        lead.push_scale(Scale { start, gain, baseline });
    }
    layout.pieces[index].push(Piece {
        range: start..lead.len,
        track: block.track,
        signal: 0,
        offset: block.offset,
    });
    Ok(())
}

/// Adds the annotators in these spans of `annotations`, in order of first appearance.
pub(super) fn add_annotations(layout: &mut Layout, spans: &[Span]) -> Result<()> {
    let mut sets: Vec<(String, AnnotationSet)> = Vec::new();
    for span in spans {
        for row in span.read::<AnnotationRow>()? {
            if let Some((_, set)) = sets.iter_mut().find(|(annotator, _)| *annotator == row.annotator) {
                set.items.push(row.into());
            } else {
                let annotator = row.annotator.clone();
                let set = AnnotationSet {
                    fs: row.fs,
                    items: vec![row.into()],
                    warnings: vec![],
                };
                sets.push((annotator, set));
            }
        }
    }
    for (annotator, set) in sets {
        layout.annotators.push((annotator, AnnotationSource::Loaded(set)));
    }
    Ok(())
}
