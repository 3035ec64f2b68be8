use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use std::sync::Arc;

use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::ischemia::levels::Anchor;
use crate::methods::preprocess::{Piece, Processed};
use crate::signal::Episode;
use crate::simulate::st::{self, Schedule};
use crate::stages::shared::{BEATS, Heart, read_beats};
use crate::tables::Row;
use crate::tables::ischemia::InjectedRow;
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<InjectSt>("inject-st", 1)
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[InjectedRow::TABLE])
    .giving_signal()
    .seeded();

/// Adds ST episodes of known size to a recording, for stress tests. Each rises over 30 s, holds for one or two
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
        (self.schedule.min_uv > self.schedule.max_uv)
            .then(|| ("min_uv", "`min_uv` is above `max_uv`".into()))
            .into_iter()
            .collect()
    }
}

impl RecordStage for InjectSt {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = self.heart.select(context, &*signal)?;
        let (beats, tempo) = (read_beats(context, &leads)?, self.heart.species.tempo());
        let j_s = Anchor::of(&leads, &beats, self.heart.species)?.qrs_s().end / tempo;
        let shifts: Arc<[_]> = self
            .schedule
            .draw(leads.len as f64 / leads.fs, leads.count(), context.seed()?)
            .into();
        if shifts.is_empty() {
            return Err(Error::NotApplicable(format!(
                "an episode needs a record of {} s",
                self.schedule.every_s
            )));
        }
        let times: Arc<[f64]> = beats.iter().map(|beat| beat.sample as f64 / leads.fs).collect();
        let mut injected = Processed::new(signal.clone());
        for (n, &index) in leads.indices.iter().enumerate() {
            let (times, shifts, fs, unit) = (
                times.clone(),
                shifts.clone(),
                leads.lead(n).fs,
                leads.lead(n).millivolts_per_unit(),
            );
            injected.apply(index, 0, move |piece: Piece| {
                let mut values = piece.values.to_vec();
                let first = times.partition_point(|time| (time + 1.0) * fs < piece.start as f64);
                for beat in (first..times.len())
                    .take_while(|&beat| (times[beat] - 1.0) * fs < (piece.start as usize + piece.values.len()) as f64)
                {
                    let (size, interval_s) = (
                        st::size_at(&shifts, n, times[beat]) / unit,
                        times.get(beat + 1).map_or(1.0, |next| next - times[beat]),
                    );
                    st::shape(times[beat] + j_s, interval_s, tempo, fs, |sample, share| {
                        values
                            .get_mut(sample.wrapping_sub(piece.start) as usize)
                            .into_iter()
                            .for_each(|value| *value += (size * share) as f32);
                    });
                }
                values
            });
        }
        let row = |episode: Episode| {
            InjectedRow::from(Episode {
                lead: leads.indices[episode.lead],
                ..episode
            })
        };
        context.write(
            &st::episodes(&shifts, self.schedule.min_uv)
                .into_iter()
                .map(row)
                .collect::<Vec<_>>(),
        )?;
        context.give(injected);
        Ok(())
    }
}
