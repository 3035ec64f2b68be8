use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dsp::pca::transposed;
use crate::dsp::stats::skewness_and_kurtosis;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::atrial::frequency::{BIN_HZ, Spectrum, TRACK_WINDOW_S, music_hz, track};
use crate::methods::atrial::{Method, RATE_HZ, extract};
use crate::signal::Computed;
use crate::stages::shared::{BEATS, read_beats, select_leads};
use crate::tables::Row;
use crate::tables::atrial::{AtrialRow, AtrialTrackRow};
use crate::tables::curves::CurveRow;
use crate::tables::learning::VectorRow;
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<Atrial>("atrial-activity", 1)
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[
        AtrialRow::TABLE,
        AtrialTrackRow::TABLE,
        CurveRow::TABLE,
        VectorRow::TABLE,
    ])
    .giving_signal()
    .seeded();

/// The spectrogram has at most this many columns, and a row for each so many bins.
const MAX_COLUMNS: usize = 120;
const ROW_BINS: usize = 4;

/// Extracts the atrial activity, and finds its dominant frequency. The activity is the stage's signal, at 125 Hz, and
/// the frequency is also a vector for `train`.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Atrial {
    /// Average beat subtraction in the best lead, or ICA, which needs four independent leads.
    method: Method,
    /// Under this frequency a fibrillation is predicted to end. The default divides the learning set of the 2004 challenge.
    #[schemars(range(min = 0))]
    termination_hz: f64,
    /// The leads to use, in any usual spelling. By default all ECG leads.
    leads: Vec<String>,
}

impl Default for Atrial {
    fn default() -> Self {
        Self {
            method: Method::Subtraction,
            termination_hz: 5.6,
            leads: Vec::new(),
        }
    }
}

impl Parameters for Atrial {}

impl RecordStage for Atrial {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = select_leads(context, &*signal, &self.leads)?;
        let activity = extract(&leads, &read_beats(context, &leads)?, self.method, context.seed()?)?;
        let (spectrum, method) = (Spectrum::of(&activity.values), self.method.name());
        if spectrum.rms == 0.0 {
            return Err(Error::NotApplicable("nothing is left between the beats".into()));
        }
        let [skewness, kurtosis] = skewness_and_kurtosis(&activity.values);
        context.write(&[AtrialRow {
            method: method.into(),
            dominant_hz: spectrum.dominant_hz,
            music_hz: music_hz(&activity.values),
            concentration: spectrum.concentration.into(),
            rms_uv: f64::from(spectrum.rms) * 1e3,
            lead: leads.lead(activity.lead).name.clone(),
            skewness,
            kurtosis,
            terminates: spectrum.dominant_hz < self.termination_hz,
            converged: activity.converged,
        }])?;
        context.write(&[VectorRow {
            input: "atrial frequency".into(),
            cycle: 0,
            values: vec![spectrum.dominant_hz as f32],
        }])?;
        let microvolts =
            |density: &[f32], step: usize| density.iter().step_by(step).map(|own| own * 1e6).collect::<Vec<f32>>();
        context.write(&[CurveRow::new(
            "atrial spectrum",
            (0.0, BIN_HZ, "Hz"),
            "uV^2/Hz",
            microvolts(&spectrum.density, 1),
        )])?;

        let seconds = (activity.values.len() as f64 / RATE_HZ - TRACK_WINDOW_S) as usize + 1;
        let (step, mut rows) = (seconds.div_ceil(MAX_COLUMNS), Vec::new());
        let mut columns = vec![vec![f32::NAN; spectrum.density.len().div_ceil(ROW_BINS)]; seconds.div_ceil(step)];
        for (time_s, own) in track(&activity.values) {
            columns[(time_s - TRACK_WINDOW_S / 2.0).round() as usize / step] = microvolts(&own.density, ROW_BINS);
            rows.push(AtrialTrackRow {
                method: method.into(),
                time_s,
                dominant_hz: own.dominant_hz,
                concentration: own.concentration.into(),
            });
            context.write_when_many(&mut rows)?;
        }
        context.write(&rows)?;
        let row = |(index, values)| {
            let row = CurveRow::new(
                "atrial spectrogram",
                (TRACK_WINDOW_S / 2.0, step as f64, "s"),
                "uV^2/Hz",
                values,
            );
            row.at_frequency((index * ROW_BINS) as f64 * BIN_HZ)
        };
        context.write(
            &transposed(&columns)
                .into_iter()
                .enumerate()
                .map(row)
                .collect::<Vec<_>>(),
        )?;
        context.give(Computed::new("atrial", RATE_HZ, activity.values));
        Ok(())
    }
}
