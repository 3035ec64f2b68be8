//! Episodes of atrial fibrillation: intervals without order, and no P wave that repeats.
//!
//! A network weighs those signs at each beat, and the most likely runs of beats become episodes. Flutter, whose
//! intervals are regular, is not looked for.

mod intervals;
mod p_waves;
mod smoothing;

use std::ops::Range;

use self::p_waves::Marked;
use super::rate::RATE_HZ;
use crate::Result;
use crate::dsp::states::two_states;
use crate::learn::{Course, Lesson, Network, Schooling, Signs};
use crate::methods::shared::parallel::in_order;
use crate::methods::shared::working::{Block, Working};
use crate::signal::{
    Annotation, Beat, BeatClass, Episode, FIBRILLATION_NOTE, FLUTTER_NOTE, LeadSet, Species, append_range,
    rhythm_episodes,
};

pub(crate) const NETWORK_FILE: &str = include_str!("../../../../models/atrial-fibrillation.json");

pub(crate) const COURSE: Course = Course {
    classes: &[("other rhythm", 0.62), ("fibrillation", 0.38)],
    class_of: |truth| Some(truth.into()),
    takes: |_| true,
    drawn_share: 0.45,
    schooling: Schooling {
        members: 3,
        units: 16,
        steps: 5000,
        decay: 0.1,
        jitter: 0.3,
    },
};

/// The margin holds the twenty beats to either side that a beat's signs reach.
const BLOCK_S: f64 = 300.0;
const MARGIN_S: f64 = 20.0;
const BLOCKS_AT_ONCE: usize = 8;
/// A rhythm is judged by at least this many intervals. A longer one than this is a pause, and no part of it.
pub(crate) const MIN_INTERVALS: usize = 4;
const MAX_INTERVAL_S: f64 = 3.0;
/// A pause this long ends an episode.
const LONG_PAUSE_S: f64 = 2.0 * MAX_INTERVAL_S;
/// No beat counts for more than these log odds, and the start or end of an episode costs these.
const MAX_EVIDENCE: f32 = 3.0;
const SWITCH_PRICE: f32 = 12.0;
/// The log odds of a beat without evidence.
const NO_EVIDENCE: f32 = -1.0;

/// What the beats around one say.
#[derive(Clone, Copy)]
pub(crate) struct Evidence {
    /// How far a typical interval is from the third of its neighbours that are nearest to it, as a share of it.
    pub irregularity: f32,
    /// The mean correlation of two beats' PR segments, in the better half of the leads.
    pub p_coherence: f32,
    pub log_odds: f32,
}

/// What is known of the rhythm at each of some beats.
#[derive(Default)]
pub(crate) struct Rhythm {
    pub times_s: Vec<f64>,
    /// `None` where the beats around one have no P wave to look for.
    pub evidence: Vec<Option<Evidence>>,
}

/// Of the beats in the blocks that have enough conducted ones.
pub(crate) fn judge(leads: &LeadSet, beats: &[Beat], network: &Network) -> Result<Rhythm> {
    let mut rhythm = Rhythm::default();
    describe(leads, beats, |times_s, signs| rhythm.add(&times_s, &signs, network))?;
    Ok(rhythm)
}

/// The signs of each beat, beside what the rhythm notes say. Flutter is no lesson.
pub(crate) fn lessons(leads: &LeadSet, beats: &[Beat], annotations: &[Annotation]) -> Result<Vec<Lesson>> {
    let [episodes, flutter] =
        [FIBRILLATION_NOTE, FLUTTER_NOTE].map(|note| rhythm_episodes(annotations, &[note], f64::INFINITY));
    let truth = |&time_s: &f64| {
        let is_in = |episodes: &[Episode]| episodes.iter().any(|episode| episode.contains(time_s));
        (!is_in(&flutter)).then(|| u8::from(is_in(&episodes)))
    };
    let mut lessons = Vec::new();
    describe(leads, beats, |times_s, signs| {
        lessons.push(Lesson {
            truths: times_s.iter().map(truth).collect(),
            times_s,
            signs,
        });
    })?;
    Ok(lessons)
}

fn is_conducted(beat: &Beat) -> bool {
    matches!(beat.class, BeatClass::Normal | BeatClass::Supraventricular)
}

/// Calls `each` with the times and signs of the beats, for every block that has enough conducted ones.
fn describe(leads: &LeadSet, beats: &[Beat], mut each: impl FnMut(Vec<f64>, Signs) + Send) -> Result<()> {
    let working = Working::new(leads, Species::Human, RATE_HZ)?;
    let index_at =
        |edge: u64| beats.partition_point(|beat| edge == working.len || working.position(beat.sample) < edge as f64);
    let of_block = |block: &Block| {
        let [first, core_first, core_end, end] =
            [block.context.start, block.core.start, block.core.end, block.context.end].map(index_at);
        let around = &beats[first..end];
        if around.iter().filter(|beat| is_conducted(beat)).count() <= MIN_INTERVALS {
            return Ok(None);
        }

        let lengths = log_intervals(around, leads.fs);
        let mark = |(beat, &length): (&Beat, &f32)| Marked {
            position: (working.position(1) * beat.position() - block.context.start as f64) as f32,
            is_conducted: is_conducted(beat),
            length,
        };
        let marked: Vec<Marked> = around.iter().zip(&lengths).map(mark).collect();
        let mut signs = Signs::new(around.len());
        intervals::add(&mut signs, &lengths);
        p_waves::add(&mut signs, &working.traces(&block.context)?, &marked);
        smoothing::add_shares(&mut signs, "early", |beat| {
            around[beat].class == BeatClass::Supraventricular
        });
        let times_s = beats[core_first..core_end]
            .iter()
            .map(|beat| beat.position() / leads.fs);
        Ok(Some((
            times_s.collect(),
            signs.of(core_first - first..core_end - first),
        )))
    };
    let blocks: Vec<Block> = working.blocks(BLOCK_S, MARGIN_S).collect();
    in_order(&blocks, BLOCKS_AT_ONCE, of_block, |_, described| {
        if let Some((times_s, signs)) = described {
            each(times_s, signs);
        }
    })
}

/// For each beat. The intervals on either side of a ventricular beat tell nothing of the atria. A paced beat's does
/// not either, but the one after it does.
fn log_intervals(beats: &[Beat], fs: f64) -> Vec<f32> {
    let length = |[before, after]: &[Beat; 2]| {
        let seconds = (after.position() - before.position()) / fs;
        let tells = !after.after_gap && is_conducted(after) && (is_conducted(before) || before.paced);
        if tells && seconds > 0.0 && seconds < MAX_INTERVAL_S {
            seconds.ln() as f32
        } else {
            f32::NAN
        }
    };
    [f32::NAN]
        .into_iter()
        .chain(beats.array_windows().map(length))
        .collect()
}

impl Rhythm {
    /// The beats of the next block.
    pub fn add(&mut self, times_s: &[f64], signs: &Signs, network: &Network) {
        let chances = network.apply(signs);
        let loneliness = signs.column(intervals::LONELINESS);
        let coherence = signs.column(p_waves::COHERENCE);
        let evidence = |beat: usize| {
            (!coherence[beat].is_nan() && !loneliness[beat].is_nan()).then(|| Evidence {
                irregularity: intervals::share(loneliness[beat]),
                p_coherence: coherence[beat],
                log_odds: chances.log_odds(beat),
            })
        };
        self.evidence.extend((0..signs.len()).map(evidence));
        self.times_s.extend(times_s);
    }

    /// The most likely runs of beats in fibrillation, cut where the beats have a long pause.
    pub fn episodes(&self) -> Vec<Range<usize>> {
        let log_odds = self.evidence.iter().map(|of_beat| match of_beat {
            Some(Evidence { log_odds, .. }) => log_odds.clamp(-MAX_EVIDENCE, MAX_EVIDENCE),
            None => NO_EVIDENCE,
        });
        let is_fibrillating = two_states(log_odds, SWITCH_PRICE);

        let follows_pause = |beat: usize| beat > 0 && self.times_s[beat] - self.times_s[beat - 1] >= LONG_PAUSE_S;
        let mut episodes = Vec::new();
        for beat in (0..is_fibrillating.len()).filter(|&beat| is_fibrillating[beat]) {
            if follows_pause(beat) {
                episodes.push(beat..beat + 1);
            } else {
                append_range(&mut episodes, beat..beat + 1);
            }
        }
        episodes.retain(|episode| episode.len() > MIN_INTERVALS);
        episodes
    }
}
