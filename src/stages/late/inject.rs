use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::late::{Aligner, Wave};
use crate::methods::preprocess::injected::inject;
use crate::signal::BeatClass;
use crate::simulate::potential::{Potential, Shape};
use crate::stages::shared::{BEATS, read_beats, select_leads};
use crate::tables::Row;
use crate::tables::curves::CurveRow;
use crate::tables::learning::LabelRow;

pub(in crate::stages) const KIND: Kind = Kind::record::<Inject>("inject-potentials")
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[LabelRow::TABLE, CurveRow::TABLE])
    .posing_task()
    .giving_signal()
    .seeded();

pub(super) const INJECTED: &str = "injected potential";
/// A ventricular potential starts this long before the complex ends.
const OVERLAP_S: f64 = 0.005;

/// Adds a late potential to every normal beat: after the QRS complex, or in the end of the P wave. Each record draws
/// its own frequencies, from 60 to 200 Hz. The label is `present` or `absent`, with the amplitude as its value.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Inject {
    /// The wave that it belongs to.
    wave: Wave,
    /// A sum of three sines, one that is amplitude-modulated, or a train of a nerve's action potentials.
    shape: Shape,
    /// Its largest magnitude, in each lead.
    #[schemars(range(min = 0))]
    amplitude_uv: f64,
    /// Each record's amplitude is drawn from up to this much above and below.
    #[schemars(range(min = 0))]
    spread_uv: f64,
    /// Its duration.
    #[schemars(range(min = 10, max = 150))]
    duration_ms: f64,
    /// The chance that a record gets one.
    #[schemars(range(min = 0, max = 1))]
    share: f64,
    /// The leads to change, in any usual spelling. By default all ECG leads.
    leads: Vec<String>,
}

impl Default for Inject {
    fn default() -> Self {
        Self {
            wave: Wave::Qrs,
            shape: Shape::Sines,
            amplitude_uv: 15.0,
            spread_uv: 0.0,
            duration_ms: 70.0,
            share: 1.0,
            leads: Vec::new(),
        }
    }
}

impl Parameters for Inject {}

impl RecordStage for Inject {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let mut random = ChaCha8Rng::seed_from_u64(context.seed()?);
        let leads = select_leads(context, &*signal, &self.leads)?;
        let beats = read_beats(context, &leads)?;

        let length_s = self.duration_ms / 1e3;
        let drawn_uv = (self.amplitude_uv + self.spread_uv * random.random_range(-1.0..=1.0)).max(0.0);
        let size_uv = if random.random_bool(self.share) { drawn_uv } else { 0.0 };
        let potential = Potential::draw(self.shape, length_s, random.random());

        let aligner = Aligner::new(&leads, &beats, self.wave)?;
        let delay_s = match self.wave {
            Wave::Qrs => aligner.wave.end - OVERLAP_S,
            Wave::P => aligner.wave.end - length_s,
        };
        let mut events = Vec::new();
        for beat in beats.iter().filter(|beat| beat.class == BeatClass::Normal) {
            if let Some(place) = aligner.place(beat)? {
                events.push((place.position / leads.fs + delay_s, size_uv));
            }
        }

        // On the grid of the beat's own samples, as the recovered potential is.
        let first = (delay_s * leads.fs).ceil();
        let values = (0..(length_s * leads.fs) as u32)
            .map(|i| (size_uv * potential.at((first + f64::from(i)) / leads.fs - delay_s)) as f32);
        let axis = (first * 1e3 / leads.fs, 1e3 / leads.fs, "ms");
        context.write(&[CurveRow::new(INJECTED, axis, "uV", values.collect())])?;
        context.write(&[LabelRow::of_injection(None, size_uv)])?;

        context.give(inject(signal.clone(), &leads, events, length_s, move |time| {
            potential.at(time)
        }));
        Ok(())
    }
}
