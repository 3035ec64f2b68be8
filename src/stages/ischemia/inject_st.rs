use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::anchor;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::{Piece, Processed};
use crate::signal::Episode;
use crate::simulate::st::{self, Schedule, Shift};
use crate::stages::shared::{BEATS, Heart, read_beats};
use crate::tables::Row;
use crate::tables::ischemia::InjectedRow;
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<InjectSt>("inject-st")
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[InjectedRow::TABLE])
    .posing_task()
    .giving_signal()
    .seeded();

/// Beats this far outside a piece may still add to it.
const BEAT_REACH_S: f64 = 1.0;
/// Stands in for the interval after the last beat.
const LAST_INTERVAL_S: f64 = 1.0;

/// Adds ST episodes of known size to a recording, for stress tests. By default each rises over 30 s, holds for one or two
/// minutes, and falls.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct InjectSt {
    #[serde(flatten)]
    schedule: Schedule,
    #[serde(flatten)]
    heart: Heart,
}

impl Parameters for InjectSt {
    fn faults(&self) -> Vec<(&'static str, String)> {
        if self.schedule.min_uv > self.schedule.max_uv {
            vec![("min_uv", "`min_uv` is above `max_uv`".into())]
        } else {
            Vec::new()
        }
    }
}

impl RecordStage for InjectSt {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = self.heart.select(context, &*signal)?;
        let beats = read_beats(context, &leads)?;
        let anchor = anchor::of_record(context, &leads, &beats, self.heart.species)?;

        let duration_s = leads.len as f64 / leads.fs;
        let shifts: Arc<[Shift]> = self.schedule.draw(duration_s, leads.count(), context.seed()?).into();
        if shifts.is_empty() {
            return Err(Error::NotApplicable(format!(
                "an episode needs a record of {} s",
                self.schedule.every_s
            )));
        }

        let tempo = self.heart.species.tempo();
        let beat_times_s: Arc<[f64]> = beats.iter().map(|beat| beat.sample as f64 / leads.fs).collect();
        let mut injected = Processed::new(signal.clone());
        for (lead, &index) in leads.indices.iter().enumerate() {
            let injection = Injection {
                shifts: shifts.clone(),
                beat_times_s: beat_times_s.clone(),
                j_s: anchor.qrs_s().end / tempo,
                tempo,
                lead,
                fs: leads.lead(lead).fs,
                millivolts_per_unit: leads.lead(lead).millivolts_per_unit(),
            };
            injected.apply(index, 0, move |piece: Piece| injection.added_to(piece));
        }

        let row = |episode: Episode| {
            let lead = leads.indices[episode.lead];
            InjectedRow::from(Episode { lead, ..episode })
        };
        let episodes = st::episodes(&shifts, self.schedule.min_uv);
        context.write(&episodes.into_iter().map(row).collect::<Vec<_>>())?;
        context.give(injected);
        Ok(())
    }
}

/// What is added to one lead.
struct Injection {
    shifts: Arc<[Shift]>,
    beat_times_s: Arc<[f64]>,
    /// From a beat's mark to its J point.
    j_s: f64,
    tempo: f64,
    /// The lead's place among those that the shifts were drawn for.
    lead: usize,
    fs: f64,
    millivolts_per_unit: f64,
}

impl Injection {
    fn added_to(&self, piece: Piece) -> Vec<f32> {
        let times = &self.beat_times_s;
        let end = piece.start as usize + piece.values.len();
        let first_beat = times.partition_point(|time| (time + BEAT_REACH_S) * self.fs < piece.start as f64);
        let reaches_piece = |&beat: &usize| (times[beat] - BEAT_REACH_S) * self.fs < end as f64;

        let mut values = piece.values.to_vec();
        for beat in (first_beat..times.len()).take_while(reaches_piece) {
            let time_s = times[beat];
            let size = st::size_at(&self.shifts, self.lead, time_s) / self.millivolts_per_unit;
            let interval_s = times.get(beat + 1).map_or(LAST_INTERVAL_S, |next| next - time_s);
            st::shape(time_s + self.j_s, interval_s, self.tempo, self.fs, |sample, share| {
                if let Some(value) = values.get_mut(sample.wrapping_sub(piece.start) as usize) {
                    *value += (size * share) as f32;
                }
            });
        }
        values
    }
}
