//! T-wave alternans in its clearest window: the spectrum, the scattergram and the base shapes.

use maud::Markup;

use super::curves::{Curves, Example, draw_highest, points};
use super::layout::{FULL_HEIGHT, THIRD};
use crate::Result;
use crate::engine::View;
use crate::methods::alternans::SPECTRAL_NOISE_BAND;
use crate::report::chart::colours::{BLUE, SKY_BLUE, VERMILION};
use crate::report::chart::{Chart, range};
use crate::tables::alternans::AlternansRow;
use crate::tables::curves::CurveRow;

/// Only the upper part of the spectrum is shown, since slow changes and breathing would dwarf the alternans.
const LOWEST_CYCLES_A_BEAT: f64 = 0.35;
const HIGHEST_CYCLES_A_BEAT: f64 = 0.51;

/// The records with the largest amplitudes.
pub(super) fn clearest_windows(view: &View) -> Result<Vec<Markup>> {
    draw_highest(view, "amplitude_uv", example)
}

/// The lead with the largest amplitude, among the positive ones if there are any.
fn example(rows: &[AlternansRow], curves: &Curves) -> Option<Example> {
    let row = rows.iter().max_by(|left, right| {
        let by_verdict = left.positive.cmp(&right.positive);
        by_verdict.then(left.amplitude_uv.total_cmp(&right.amplitude_uv))
    })?;
    let charts = [
        curves.find_in_lead("alternans spectrum", &row.lead).and_then(spectrum),
        curves.find_in_lead("T amplitudes", &row.lead).map(scattergram),
        base_shapes(curves, &row.lead),
    ];
    let mut caption = format!(
        "{} in {}, {:.1} µV with a noise of {:.1} µV; its clearest window.",
        row.verdict, row.lead, row.amplitude_uv, row.noise_uv
    );
    let mut of_lead = rows.iter().filter(|other| other.lead == row.lead);
    if let Some(peak_uv) = of_lead.find_map(|other| other.peak_uv) {
        caption.push_str(&format!(" The moving average peaks at {peak_uv:.1} µV."));
    }
    Some(Example {
        caption,
        charts: charts.into_iter().flatten().collect(),
    })
}

fn spectrum(curve: &CurveRow) -> Option<Chart> {
    let mut shown = points(curve);
    shown.retain(|&(frequency, _)| frequency >= LOWEST_CYCLES_A_BEAT);
    let alternans = *shown.last()?;
    let scale = range(shown.iter().map(|&(_, power)| power).chain([0.0]));

    let span = [LOWEST_CYCLES_A_BEAT, HIGHEST_CYCLES_A_BEAT];
    let mut chart = Chart::new("spectrum", THIRD, (&curve.axis, span), (&curve.unit, scale));
    chart
        .bands([SPECTRAL_NOISE_BAND.map(f64::from)], FULL_HEIGHT, SKY_BLUE, 0.2)
        .key("noise", SKY_BLUE);
    chart.line(shown, BLUE);
    chart.dots([alternans], VERMILION).key("alternans", VERMILION);
    Some(chart)
}

/// Each beat's T amplitude against the next one's.
fn scattergram(amplitudes: &CurveRow) -> Chart {
    let scale = range(amplitudes.values.iter().map(|&amplitude| amplitude.into()));
    let mut chart = Chart::new("scattergram", THIRD, ("one beat, uV", scale), ("the next, uV", scale));
    for (first_beat, name, colour) in [(0, "even", BLUE), (1, "odd", VERMILION)] {
        let pairs = amplitudes.values.windows(2).skip(first_beat).step_by(2);
        chart
            .dots(pairs.map(|pair| (pair[0].into(), pair[1].into())), colour)
            .key(name, colour);
    }
    chart
}

fn base_shapes(curves: &Curves, lead: &str) -> Option<Chart> {
    let even = points(curves.find_in_lead("pca even shape", lead)?);
    let odd = points(curves.find_in_lead("pca odd shape", lead)?);
    Some(Chart::of_lines(
        "base shapes",
        THIRD,
        ["ms", "uV"],
        &[("even", even), ("odd", odd)],
    ))
}
