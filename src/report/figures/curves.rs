//! The plots that come from the table `curves`.

use maud::Markup;

use super::{EXAMPLES, HALF, THIRD, figure, last_writer, ranked_by};
use crate::Result;
use crate::engine::View;
use crate::methods::alternans::SPECTRAL_NOISE_BAND;
use crate::report::chart::{COLOURS, Chart, Point, range};
use crate::report::text::amount;
use crate::tables::alternans::AlternansRow;
use crate::tables::atrial::AtrialRow;
use crate::tables::curves::CurveRow;
use crate::tables::fetal::FetalRow;
use crate::tables::late::LatePotentialRow;
use crate::tables::rhythm::CorrelationRow;
use crate::tables::{Row, Table};

/// A map spans this many powers of ten.
const DECADES: f32 = 2.5;

/// One figure for each of the records in which a column of a table's last writer is highest. `draw` is
/// given the record's rows of that table, and its curves.
fn examples<R: Row>(
    view: &View,
    column: &str,
    draw: impl Fn(&[R], &Curves) -> Option<(String, Vec<Chart>)>,
) -> Result<Vec<Markup>> {
    let table: &Table = R::TABLE;
    let Some(step) = last_writer(view, table) else {
        return Ok(Vec::new());
    };
    let mut figures = Vec::new();
    for record in ranked_by(view, step, table, column)?.iter().take(EXAMPLES) {
        let drawn = draw(
            &view.rows(step, Some(record), |_| true)?,
            &Curves(view.rows(step, Some(record), |_| true)?),
        );
        figures.extend(drawn.map(|(caption, charts)| figure(&format!("{record}: {caption}"), &charts)));
    }
    Ok(figures)
}

struct Curves(Vec<CurveRow>);

fn points(curve: &CurveRow) -> Vec<Point> {
    (0..)
        .zip(&curve.values)
        .map(|(index, &value)| (curve.start + curve.step * f64::from(index), value.into()))
        .collect()
}

impl Curves {
    fn find(&self, name: &str, lead: Option<&str>) -> Option<&CurveRow> {
        self.0
            .iter()
            .find(|curve| curve.name == name && (lead.is_none() || curve.lead.as_deref() == lead))
    }

    fn chart(&self, name: &str, lead: Option<&str>, size: [f64; 2]) -> Option<Chart> {
        self.find(name, lead)
            .map(|curve| Chart::of_lines(name, size, [&curve.axis, &curve.unit], &[("", points(curve))]))
    }

    /// Its rows are evenly spaced in frequency, or in its logarithm, and are shaded by the logarithm of their values.
    fn map(&self, name: &str) -> Option<Chart> {
        let rows: Vec<(f64, &CurveRow)> = self
            .0
            .iter()
            .filter(|curve| curve.name == name)
            .filter_map(|curve| Some((curve.frequency_hz?, curve)))
            .collect();
        let (&(lowest, first), &(highest, _)) = rows.first().zip(rows.last())?;
        let nearest = |hz: f64| {
            rows.iter()
                .min_by(|a, b| (a.0 - hz).abs().total_cmp(&(b.0 - hz).abs()))
                .map_or(first, |own| own.1)
        };
        let line = |index: u32| {
            nearest(lowest + (highest - lowest) * (f64::from(index) + 0.5) / 64.0)
                .values
                .iter()
                .map(|own| own.log10())
                .collect()
        };
        let lines: Vec<Vec<f32>> = (0..64).map(line).collect();
        let top = crate::dsp::stats::extremes(&lines.concat()).1;
        let span = [-0.5, first.values.len() as f64 - 0.5].map(|index| first.start + first.step * index);
        let mut chart = Chart::new(
            &format!("{name} (darker is more, over {DECADES} decades)"),
            HALF,
            (&first.axis, span),
            ("Hz", [lowest, highest]),
        );
        chart.map(&lines, [top - DECADES, top]);
        Some(chart)
    }
}

pub(super) fn late_potentials(view: &View) -> Result<Vec<Markup>> {
    examples(view, "las40_ms", |rows: &[LatePotentialRow], curves| {
        let (row, magnitude) = (rows.first()?, points(curves.find("vector magnitude", None)?));
        let (end, span) = (
            row.onset_ms + row.fqrs_ms,
            [row.onset_ms - 50.0, row.onset_ms + row.fqrs_ms + 100.0],
        );
        let top = range(magnitude.iter().map(|own| own.1).chain([50.0]))[1];
        let mut chart = Chart::new("filtered vector magnitude", HALF, ("ms", span), ("uV", [0.0, top]));
        chart
            .bands([[row.onset_ms, end - 40.0]], [0.0, 1.0], COLOURS[5], 0.15)
            .key("filtered QRS", COLOURS[5]);
        chart
            .bands([[end - 40.0, end]], [0.0, 1.0], COLOURS[4], 0.25)
            .key("its last 40 ms", COLOURS[4]);
        chart.line(span.map(|time| (time, 40.0)), "#999").line(
            magnitude.into_iter().filter(|own| (span[0]..=span[1]).contains(&own.0)),
            COLOURS[0],
        );
        let (rms40, noise) = (amount(row.rms40_uv, "µV"), row.noise_uv);
        let caption = format!(
            "{}. Filtered QRS {:.0} ms, RMS40 {rms40}, LAS40 {:.0} ms, noise {noise:.2} µV.",
            row.verdict, row.fqrs_ms, row.las40_ms
        );
        Some((caption, [chart].into_iter().chain(curves.map("scalogram")).collect()))
    })
}

pub(super) fn alternans(view: &View) -> Result<Vec<Markup>> {
    examples(view, "amplitude_uv", |rows: &[AlternansRow], curves| {
        let row = rows.iter().max_by(|a, b| {
            a.positive
                .cmp(&b.positive)
                .then(a.amplitude_uv.total_cmp(&b.amplitude_uv))
        })?;
        let lead = Some(row.lead.as_str());
        let scattergram = curves.find("T amplitudes", lead).map(|curve| {
            let scale = range(curve.values.iter().map(|&own| own.into()));
            let mut chart = Chart::new("scattergram", THIRD, ("one beat, uV", scale), ("the next, uV", scale));
            for (first, name) in ["even", "odd"].into_iter().enumerate() {
                chart
                    .dots(
                        curve
                            .values
                            .windows(2)
                            .skip(first)
                            .step_by(2)
                            .map(|pair| (pair[0].into(), pair[1].into())),
                        COLOURS[first],
                    )
                    .key(name, COLOURS[first]);
            }
            chart
        });
        let shapes: Option<Vec<_>> = ["even", "odd"]
            .into_iter()
            .map(|side| Some((side, points(curves.find(&format!("pca {side} shape"), lead)?))))
            .collect();
        let charts = [
            curves.find("alternans spectrum", lead).and_then(alternans_spectrum),
            scattergram,
            shapes.map(|own| Chart::of_lines("base shapes", THIRD, ["ms", "uV"], &own)),
        ];
        let caption = format!(
            "{} in {}, {:.1} µV with a noise of {:.1} µV; its clearest window.",
            row.verdict, row.lead, row.amplitude_uv, row.noise_uv
        );
        Some((caption, charts.into_iter().flatten().collect()))
    })
}

/// Only its upper part, since slow changes and breathing would dwarf the alternans.
fn alternans_spectrum(curve: &CurveRow) -> Option<Chart> {
    let upper: Vec<Point> = points(curve).into_iter().filter(|own| own.0 >= 0.35).collect();
    let scale = range(upper.iter().map(|own| own.1).chain([0.0]));
    let mut chart = Chart::new("spectrum", THIRD, (&curve.axis, [0.35, 0.51]), (&curve.unit, scale));
    chart
        .bands([SPECTRAL_NOISE_BAND.map(f64::from)], [0.0, 1.0], COLOURS[5], 0.2)
        .key("noise", COLOURS[5]);
    chart
        .line(upper.iter().copied(), COLOURS[0])
        .dots([*upper.last()?], COLOURS[1])
        .key("alternans", COLOURS[1]);
    Some(chart)
}

pub(super) fn atrial(view: &View) -> Result<Vec<Markup>> {
    // ICA comes last in the pipelines, and is skipped for most recordings.
    let mut figures = Vec::new();
    for (step, _) in view.writers(AtrialRow::TABLE).into_iter().take(2) {
        for record in ranked_by(view, step, AtrialRow::TABLE, "concentration")?
            .iter()
            .take(EXAMPLES - 1)
        {
            let (rows, curves) = (
                view.rows::<AtrialRow>(step, Some(record), |_| true)?,
                Curves(view.rows(step, Some(record), |_| true)?),
            );
            let caption: String = rows
                .iter()
                .map(|row| {
                    format!(
                        "{record}: {:.2} Hz by {}, in {}.",
                        row.dominant_hz, row.method, row.lead
                    )
                })
                .collect();
            let charts: Vec<_> = [
                curves.chart("atrial spectrum", None, HALF),
                curves.map("atrial spectrogram"),
            ]
            .into_iter()
            .flatten()
            .collect();
            figures.push(figure(&caption, &charts));
        }
    }
    Ok(figures)
}

pub(super) fn fetal(view: &View) -> Result<Vec<Markup>> {
    examples(view, "confidence", |rows: &[FetalRow], curves| {
        let row = rows.first()?;
        let shape = row
            .t_qrs
            .map(|ratio| {
                format!(
                    ", T/QRS {ratio:.2}, {}",
                    row.pattern.as_deref().unwrap_or("too noisy for a pattern")
                )
            })
            .unwrap_or_default();
        Some((
            format!("{}{shape}.", amount(row.heart_rate_bpm, "beats a minute")),
            vec![curves.chart("fetal cycle", None, HALF)?],
        ))
    })
}

pub(super) fn rhythm(view: &View) -> Result<Vec<Markup>> {
    let Some(step) = last_writer(view, CorrelationRow::TABLE) else {
        return Ok(Vec::new());
    };
    let draw = |record: &str| {
        let (rows, curves) = (
            view.rows::<CorrelationRow>(step, Some(record), |_| true)?,
            Curves(view.rows(step, Some(record), |_| true)?),
        );
        let variance = |name: &str| {
            rows.iter()
                .find(|row| row.first == name && row.second == name)
                .map_or(f32::NAN, |row| row.covariance_ms2[0])
        };
        let chart = |title: &str, keep: &dyn Fn(&CorrelationRow) -> bool| {
            let line = |row: &CorrelationRow| {
                let scale = (variance(&row.first) * variance(&row.second)).sqrt();
                (0..)
                    .zip(&row.covariance_ms2)
                    .map(|(lag, own)| (f64::from(lag), f64::from(own / scale)))
                    .collect()
            };
            let lines: Vec<_> = rows
                .iter()
                .filter(|row| keep(row))
                .map(|row| (row.second.as_str(), line(row)))
                .collect();
            Chart::of_lines(title, THIRD, ["lag in cycles", "correlation"], &lines)
        };
        let charts = [
            Some(chart("autocorrelation", &|row| {
                row.vector == "phases" && row.first == row.second
            })),
            Some(chart("rr with later", &|row| {
                row.vector == "durations" && row.first == "rr" && row.second != "rr"
            })),
            curves.chart("cycle mean", None, THIRD),
        ];
        Ok(figure(record, &charts.into_iter().flatten().collect::<Vec<_>>()))
    };
    view.first_records(step, EXAMPLES).into_iter().map(draw).collect()
}
