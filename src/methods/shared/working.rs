//! Leads at the one rate that a method works at, so that its constants hold for any recording.

use std::ops::Range;

use super::padding::{blank_filler, recorded};
use crate::dsp::gaps;
use crate::dsp::resample::Resampler;
use crate::signal::{Beat, BeatClass, LeadSet, Species, blocks};
use crate::{Error, Result};

/// Below this a QRS complex has too few samples to be told from other waves.
const MIN_RATE_HZ: f64 = 50.0;
/// No living lead holds one value this long: it is detached or at the converter's limit.
pub(in crate::methods) const FLAT_S: f64 = 1.5;
/// A shorter gap cannot hide a QRS complex.
const MIN_GAP_S: f64 = 0.04;
/// Enough to pass the QRS band and keep aliases out of it; and enough to keep amplitudes true.
const QUICK_LOBES: f64 = 4.0;
const EXACT_LOBES: f64 = 12.0;

/// Some leads, resampled. For a faster heart, time is slowed until its waves last as long as an adult's.
pub(in crate::methods) struct Working<'a> {
    leads: &'a LeadSet<'a>,
    resampler: Resampler,
    /// For each lead, the recording's samples that are no filler.
    pub recorded: Vec<Range<u64>>,
    pub rate_hz: f64,
    pub len: u64,
}

/// A piece of one lead. Its gaps are bridged, and listed by their positions in the piece.
pub(in crate::methods) struct Trace {
    pub values: Vec<f32>,
    pub gaps: Vec<Range<usize>>,
}

/// A stretch to analyse, and the part of it whose results count.
pub(in crate::methods) struct Block {
    pub context: Range<u64>,
    pub core: Range<u64>,
}

impl<'a> Working<'a> {
    pub fn new(leads: &'a LeadSet<'a>, species: Species, rate_hz: f64) -> Result<Self> {
        Self::with_lobes(leads, species, rate_hz, QUICK_LOBES)
    }

    /// For measuring amplitudes.
    pub fn exact(leads: &'a LeadSet<'a>, species: Species, rate_hz: f64) -> Result<Self> {
        Self::with_lobes(leads, species, rate_hz, EXACT_LOBES)
    }

    fn with_lobes(leads: &'a LeadSet<'a>, species: Species, rate_hz: f64, lobes: f64) -> Result<Self> {
        let needed = MIN_RATE_HZ * species.tempo();
        if leads.fs < needed {
            return Err(Error::NotApplicable(format!(
                "the method needs at least {needed} Hz; the leads have {} Hz",
                leads.fs
            )));
        }
        let resampler = Resampler::new(leads.fs / species.tempo(), rate_hz, lobes);
        Ok(Self {
            len: resampler.output_len(leads.len),
            recorded: (0..leads.count())
                .map(|lead| recorded(leads, lead))
                .collect::<Result<_>>()?,
            leads,
            resampler,
            rate_hz,
        })
    }

    /// Equal blocks of at most `core_s`, each with `margin_s` of context on both sides.
    pub fn blocks(&self, core_s: f64, margin_s: f64) -> impl Iterator<Item = Block> {
        let len = self.len;
        let margin = (margin_s * self.rate_hz) as u64;
        let count = len.div_ceil((core_s * self.rate_hz) as u64).max(1);
        let with_context = move |core: Range<u64>| Block {
            context: core.start.saturating_sub(margin)..len.min(core.end + margin),
            core,
        };
        blocks(len, len.div_ceil(count).max(1)).map(with_context)
    }

    pub fn trace(&self, lead: usize, range: Range<u64>) -> Result<Trace> {
        Ok(self.mended_trace(lead, range, |_, _| Vec::new())?.0)
    }

    /// The same after `mend` has had the recording's own samples, with their rate in an adult's time. It returns the
    /// indices of some of them, which become positions in the trace.
    pub fn mended_trace(
        &self,
        lead: usize,
        range: Range<u64>,
        mend: fn(&mut [f32], f64) -> Vec<usize>,
    ) -> Result<(Trace, Vec<usize>)> {
        let needed = self.resampler.input_for(&range, self.leads.len);
        let mut input = self.leads.read(lead, needed.clone())?;
        blank_filler(&mut input, needed.start, &self.recorded[lead]);

        let samples_in = |seconds: f64| (seconds * self.rate_hz * self.resampler.step()) as usize;
        let found = gaps::find(&input, samples_in(FLAT_S).min(input.len()));
        gaps::bridge(&mut input, &found);

        // A large offset would leave rounding noise that a flat lead's gain control turns into signal.
        let offset = input.first().copied().unwrap_or(0.0);
        for value in &mut input {
            *value -= offset;
        }

        let position = |index: usize| {
            let output = ((needed.start + index as u64) as f64 / self.resampler.step()).ceil() as u64;
            (output.clamp(range.start, range.end) - range.start) as usize
        };
        let long = found.iter().filter(|gap| gap.len() >= samples_in(MIN_GAP_S));
        let gaps = long.map(|gap| position(gap.start)..position(gap.end)).collect();
        let mended = mend(&mut input, self.rate_hz * self.resampler.step());
        let mended = mended.into_iter().map(position).collect();
        let values = self.resampler.apply(&input, needed.start, range);
        Ok((Trace { values, gaps }, mended))
    }

    pub fn lead_count(&self) -> usize {
        self.leads.count()
    }

    pub fn traces(&self, range: &Range<u64>) -> Result<Vec<Trace>> {
        (0..self.leads.count())
            .map(|lead| self.trace(lead, range.clone()))
            .collect()
    }

    /// The working position of one of the recording's samples.
    pub fn position(&self, sample: u64) -> f64 {
        sample as f64 / self.resampler.step()
    }

    /// The beats within a range of working samples, each with its position from the range's start.
    pub fn beats_in(&self, beats: &[Beat], range: &Range<u64>) -> Vec<(f32, BeatClass)> {
        let [first, end] =
            [range.start, range.end].map(|edge| beats.partition_point(|beat| self.position(beat.sample) < edge as f64));
        beats[first..end]
            .iter()
            .map(|beat| ((self.position(beat.sample) - range.start as f64) as f32, beat.class))
            .collect()
    }

    /// The recording's position, in samples with a fraction, at a working position.
    pub fn in_recording(&self, position: f64) -> f64 {
        (position * self.resampler.step()).min((self.leads.len - 1) as f64)
    }

    /// The same of the edge of a stretch, which may be the recording's end.
    pub fn edge_in_recording(&self, position: f64) -> f64 {
        if position < self.len as f64 {
            self.in_recording(position)
        } else {
            self.leads.len as f64
        }
    }

    /// The recording's sample at a working position.
    pub fn sample(&self, position: f64) -> u64 {
        self.in_recording(position).round() as u64
    }
}

/// For each position of some traces, whether all of them are in a gap.
pub(in crate::methods) fn blank(traces: &[Trace]) -> Vec<bool> {
    let len = traces.first().map_or(0, |trace| trace.values.len());
    if traces.iter().any(|trace| trace.gaps.is_empty()) {
        return vec![false; len];
    }
    let mut missing = vec![0; len];
    for gap in traces.iter().flat_map(|trace| &trace.gaps) {
        for count in &mut missing[gap.clone()] {
            *count += 1;
        }
    }
    missing.into_iter().map(|count| count == traces.len()).collect()
}

/// Whether the traces end, or a gap begins, within `reach` of a position. `blank` is that of [`blank`].
pub(in crate::methods) fn near_edge(position: usize, reach: usize, blank: &[bool]) -> bool {
    blank
        .get(position.wrapping_sub(reach)..position + reach + 1)
        .is_none_or(|around| around.contains(&true))
}
