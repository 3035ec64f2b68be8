use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::waves::{MIN_P_BEATS, Marks, delineate};
use crate::signal::{Beat, LeadSet};
use crate::stages::shared::{BEATS, Heart, read_beats};
use crate::tables::Row;
use crate::tables::waves::WaveRow;

pub(in crate::stages) const KIND: Kind = Kind::record::<Delineate>("delineate")
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[WaveRow::TABLE]);

/// Marks the onset, peak and end of P, QRS and T, and Q, R and S, for every beat and lead.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Delineate {
    #[serde(flatten)]
    heart: Heart,
}

impl Parameters for Delineate {}

impl RecordStage for Delineate {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        write_marks(context, &self.heart, |leads, beats, sink| {
            delineate(leads, beats, self.heart.species, sink)
        })
    }
}

/// Runs a method that marks waves, and writes what it gives its sink.
pub(in crate::stages) fn write_marks(
    context: &mut RecordContext,
    heart: &Heart,
    method: impl Fn(&LeadSet, &[Beat], &mut dyn FnMut(Vec<Marks>) -> Result<()>) -> Result<()>,
) -> Result<()> {
    let signal = context.signal()?;
    let leads = heart.select(context, &*signal)?;
    let beats = read_beats(context, &leads)?;
    if beats.len() < MIN_P_BEATS {
        context.warn([format!("{} beats are too few to tell a P wave from noise", beats.len())]);
    }

    let mut rows = Vec::new();
    method(&leads, &beats, &mut |marks| {
        rows.extend(marks.iter().map(|marks| row(&leads, &beats, marks)));
        context.write_when_many(&mut rows)
    })?;
    context.write(&rows)
}

fn row(leads: &LeadSet, beats: &[Beat], marks: &Marks) -> WaveRow {
    let signed = |points: [Option<u64>; 3]| points.map(|point| point.map(|sample| sample as i64));
    let [p_on, p_peak, p_off] = signed(marks.p);
    let [qrs_on, qrs_peak, qrs_off] = signed(marks.qrs);
    let [t_on, t_peak, t_off] = signed(marks.t);
    let [q_peak, r_peak, s_peak] = signed(marks.deflections);
    WaveRow {
        lead_index: leads.indices[marks.lead] as i32,
        lead: leads.lead(marks.lead).name.clone(),
        sample: beats[marks.beat].sample as i64,
        p_on,
        p_peak,
        p_off,
        qrs_on,
        q_peak,
        r_peak,
        s_peak,
        qrs_off,
        t_on,
        t_peak,
        t_off,
        qrs_peak,
        fs: leads.fs,
    }
}
