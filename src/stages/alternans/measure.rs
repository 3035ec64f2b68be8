use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::alternans::{Method, Pattern, STEP_S, Settings, Window, analyse, summarise};
use crate::stages::shared::{BEATS, read_beats, select_leads, unitless};
use crate::tables::Row;
use crate::tables::alternans::{AlternansRow, AlternansWindowRow};
use crate::tables::curves::CurveRow;
use crate::tables::verdict::verdict;
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<Measure>("alternans", 1)
    .takes(&[Port::SIGNAL, BEATS])
    .writes(&[AlternansRow::TABLE, AlternansWindowRow::TABLE, CurveRow::TABLE]);

/// Measures T-wave alternans over sliding windows, and sums it up for each lead and method.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Measure {
    #[serde(flatten)]
    settings: Settings,
    /// The leads to use, in any usual spelling. By default all ECG leads.
    leads: Vec<String>,
}

impl Parameters for Measure {}

impl RecordStage for Measure {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let signal = context.signal()?;
        let leads = select_leads(context, &*signal, &self.leads)?;
        if let Some(cause) = unitless(&leads) {
            return Err(Error::NotApplicable(format!(
                "{cause}, and the limits are in microvolts"
            )));
        }
        let (start_s, windows) = analyse(&leads, &read_beats(context, &leads)?, &self.settings)?;
        let unused =
            (0..leads.count()).filter(|&lead| windows.binary_search_by_key(&lead, |window| window.lead).is_err());
        context.warn(unused.map(|lead| format!("`{}` has no usable window", leads.lead(lead).name)));
        for windows in windows.chunk_by(|a, b| a.lead == b.lead) {
            let (lead_index, lead) = (leads.indices[windows[0].lead] as i32, &leads.lead(windows[0].lead).name);
            for (index, &method) in self.settings.methods.iter().enumerate() {
                let summary = summarise(windows, &self.settings, index);
                let clearest = summary.clearest.estimate(index);
                let pattern = if clearest.pattern == Pattern::Abab {
                    "ABAB"
                } else {
                    "ABCABC"
                };
                context.write(&[AlternansRow {
                    lead_index,
                    lead: lead.clone(),
                    method: method.name().into(),
                    amplitude_uv: summary.amplitude.into(),
                    positive: summary.positive,
                    verdict: verdict(summary.positive).into(),
                    noise_uv: summary.noise.into(),
                    pattern: (summary.positive == Some(true)).then(|| pattern.into()),
                    onset_bpm: summary.onset_bpm,
                    windows: windows.len() as i64,
                    positive_windows: summary.positive_windows as i64,
                }])?;
                context.write(
                    &windows
                        .iter()
                        .map(|window| window_row(window, index, method, (lead_index, lead)))
                        .collect::<Vec<_>>(),
                )?;
                context.write(
                    &curves(method, &clearest.curves, start_s)
                        .map(|curve| curve.of_lead(lead))
                        .collect::<Vec<_>>(),
                )?;
            }
        }
        Ok(())
    }
}

fn window_row(window: &Window, index: usize, method: Method, (lead_index, lead): (i32, &str)) -> AlternansWindowRow {
    let (estimate, positive) = &window.estimates[index];
    let [h_even_uv2, h_odd_uv2] = [0, 1].map(|side| estimate.energies.map(|energies| energies[side].into()));
    AlternansWindowRow {
        lead_index,
        lead: lead.into(),
        method: method.name().into(),
        start_s: window.span_s[0],
        end_s: window.span_s[1],
        heart_rate_bpm: window.heart_rate_bpm,
        beats: window.beats as i64,
        reversals: window.reversals as i64,
        amplitude_uv: estimate.amplitude().into(),
        noise_uv: window.noise.into(),
        score: estimate.score.into(),
        positive: *positive,
        h_even_uv2,
        h_odd_uv2,
    }
}

fn curves(method: Method, values: &[Vec<f32>], start_s: f64) -> impl Iterator<Item = CurveRow> {
    values
        .iter()
        .cloned()
        .zip(["even", "odd"])
        .map(move |(values, side)| match method {
            Method::Spectral => CurveRow::new(
                "alternans spectrum",
                (0.0, 0.5 / (values.len() - 1) as f64, "cycles a beat"),
                "uV^2",
                values,
            ),
            Method::Scattergram => CurveRow::new("T amplitudes", (0.0, 1.0, "beat"), "uV", values),
            _ => CurveRow::new(
                &format!("{} {side} shape", method.name()),
                (start_s * 1e3, STEP_S * 1e3, "ms"),
                "uV",
                values,
            ),
        })
}
