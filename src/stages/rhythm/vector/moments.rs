//! The mean and the variance of the cycle, as curves and as Chebyshev series.

use super::components::Components;
use super::marks::{BeatMarks, MarkedLead};
use crate::Result;
use crate::dsp::{chebyshev, interpolate};
use crate::engine::RecordContext;
use crate::methods::rhythm::morphology::{Moments, POINTS, moments};
use crate::methods::rhythm::statistics::leading;
use crate::signal::LeadSet;
use crate::tables::curves::CurveRow;
use crate::tables::rhythm::ChebyshevRow;

/// A cycle starts this share of the interval before its beat.
const SHARE_BEFORE: f64 = 0.35;

/// Each series has so many `coefficients`.
pub(super) fn write_moments(
    context: &mut RecordContext,
    lead: &MarkedLead,
    marks: &[BeatMarks],
    components: &Components,
    coefficients: usize,
) -> Result<()> {
    let signal = context.signal()?;
    let leads = LeadSet::select(&*signal, std::slice::from_ref(&lead.name))?;
    let cycles: Vec<Vec<f64>> = (1..marks.len())
        .filter_map(|beat| cycle_knots(beat, &marks[beat], components, lead.fs))
        .map(|knots| knots.iter().map(|knot| knot / lead.fs * leads.fs).collect())
        .collect();
    let Some(Moments { mean, variance }) = moments(&leads, 0, &cycles)? else {
        return Ok(());
    };

    for (moment, values, unit, scale) in [("mean", mean, "uV", 1e3), ("variance", variance, "uV^2", 1e6)] {
        let values: Vec<f32> = values.into_iter().map(|value| value * scale).collect();
        context.write(&[chebyshev_row(moment, &values, coefficients)])?;

        let axis = (0.0, 1.0 / (POINTS - 1) as f64, "cycle");
        context.write(&[CurveRow::new(&format!("cycle {moment}"), axis, unit, values).of_lead(&lead.name)])?;
    }
    Ok(())
}

/// The start of a beat's cycle, the peaks of the waves that have enough intervals, and its end, in samples at `fs`.
/// `None` unless all are known and in order.
fn cycle_knots(beat: usize, marks: &BeatMarks, components: &Components, fs: f64) -> Option<Vec<f64>> {
    let peak = marks.qrs.peak? as f64;
    let rr_ms = &components.rr.series.values;
    let [before, after] = [rr_ms[beat - 1]?, rr_ms[beat]?].map(|ms| ms / 1e3 * fs);

    let mut knots = vec![peak - SHARE_BEFORE * before];
    for (intervals, wave) in [
        (&components.pp, marks.p),
        (&components.rr, marks.qrs),
        (&components.tt, marks.t),
    ] {
        if intervals.has_enough {
            knots.push(wave.peak? as f64);
        }
    }
    knots.push(peak + (1.0 - SHARE_BEFORE) * after);
    knots.is_sorted_by(|earlier, later| earlier < later).then_some(knots)
}

fn chebyshev_row(moment: &str, values: &[f32], count: usize) -> ChebyshevRow {
    let value_at = |x: f64| f64::from(interpolate(values, ((x + 1.0) / 2.0 * (POINTS - 1) as f64) as f32));
    let coefficients = chebyshev::coefficients(value_at, count);
    let energy = |(degree, coefficient): (usize, &f32)| {
        let square = f64::from(coefficient * coefficient);
        if degree == 0 { 2.0 * square } else { square }
    };
    let energies: Vec<f64> = coefficients.iter().enumerate().map(energy).collect();
    ChebyshevRow {
        moment: moment.into(),
        leading_coefficients: leading(&energies) as i64,
        coefficients,
    }
}
