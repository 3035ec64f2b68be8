//! Removes baseline wander without touching the ST segment.
//!
//! A high-pass filter cannot: the heartbeat's own fundamental lies among the wander's frequencies.
//! Instead a cubic curve through the PR segments of the normal beats is subtracted.

use super::Piece;
use crate::Result;
use crate::dsp::stats::mean;
use crate::methods::shared::cycles::{self, RATE_HZ, Strip};
use crate::methods::shared::working::Working;
use crate::signal::{Beat, LeadSet, Species};

/// The level at a knot is a mean over this time, which is one period of 50 Hz hum.
const LEVEL_S: f64 = 0.02;
/// The curve at a point depends on two knots to either side, and knots further off than this are not used.
pub(crate) const REACH_S: f64 = 20.0;
/// Over a longer pause or run of ectopic beats the slopes at the ends say nothing of the middle, and
/// the curve is drawn towards a straight line.
const TRUSTED_SPAN_S: f32 = 2.0;

/// The baseline at one sample of a piece.
#[derive(Clone, Copy)]
struct Point {
    place: usize,
    level: f32,
}

/// The times of the isoelectric points, ascending.
pub(crate) fn knots(leads: &LeadSet, beats: &[Beat], species: Species) -> Result<Vec<f64>> {
    let working = Working::new(leads, species, RATE_HZ)?;
    let mut times = Vec::new();
    for members in cycles::strips(&working, beats) {
        for knot in Strip::read(&working, beats, members.clone())?.knots {
            if members.contains(&knot.beat) && knot.position >= 0.0 {
                times.push(knot.position / RATE_HZ / species.tempo());
            }
        }
    }
    times.sort_by(f64::total_cmp);
    Ok(times)
}

/// Subtracts the curve from a piece of a lead of the rate `fs`. Outside the knots it is level.
pub(crate) fn remove(piece: Piece, knots: &[f64], fs: f64, species: Species) -> Vec<f32> {
    let width = ((LEVEL_S / species.tempo() * fs).round() as usize).max(1);
    let points = levels_at(&piece, knots, fs, width);
    if points.is_empty() {
        return piece.values.to_vec();
    }

    let trusted_span = TRUSTED_SPAN_S * fs as f32 / species.tempo() as f32;
    let baseline = curve(&points, piece.values.len(), trusted_span);
    piece
        .values
        .iter()
        .zip(baseline)
        .map(|(value, baseline)| value - baseline)
        .collect()
}

/// The mean of `width` samples around each knot that lies in the piece, clear of its gaps.
fn levels_at(piece: &Piece, knots: &[f64], fs: f64, width: usize) -> Vec<Point> {
    let first_inside = knots.partition_point(|time| time * fs < piece.start as f64);
    let mut points = Vec::new();
    for time in &knots[first_inside..] {
        let start = (time * fs - piece.start as f64 - (width - 1) as f64 / 2.0)
            .round()
            .max(0.0) as usize;
        let end = start + width;
        if end > piece.values.len() {
            break;
        }
        let touches_gap = piece.gaps.iter().any(|gap| gap.start < end && start < gap.end);
        if !touches_gap {
            points.push(Point {
                place: start + width / 2,
                level: mean(&piece.values[start..end]),
            });
        }
    }
    points.dedup_by_key(|point| point.place);
    points
}

/// `len` samples of the cubic curve through at least one point.
fn curve(points: &[Point], len: usize, trusted_span: f32) -> Vec<f32> {
    let last = points.len() - 1;
    let length = |k: usize| (points[k + 1].place - points[k].place) as f32;
    let chord = |k: usize| (points[k + 1].level - points[k].level) / length(k);
    // The slope of the parabola through a knot and its neighbours.
    let slope = |k: usize| match k {
        0 => chord(0),
        _ if k == last => chord(k - 1),
        _ => (chord(k - 1) * length(k) + chord(k) * length(k - 1)) / (length(k - 1) + length(k)),
    };

    let mut curve = vec![points[0].level; points[0].place];
    for k in 0..last {
        let trust = (trusted_span / length(k)).min(1.0);
        let leaving = trust * (slope(k) - chord(k));
        let arriving = trust * (slope(k + 1) - chord(k));
        curve.extend((0..points[k + 1].place - points[k].place).map(|i| {
            let share = i as f32 / length(k);
            points[k].level + i as f32 * (chord(k) + (1.0 - share) * ((1.0 - share) * leaving - share * arriving))
        }));
    }
    curve.resize(len, points[last].level);
    curve
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::butterworth::{Band, Butterworth};
    use crate::dsp::stats::median;
    use crate::methods::beats::detect;
    use crate::signal::Samples;
    use crate::simulate::{LeadName, Settings, Simulation};

    #[test]
    fn wander_goes_and_a_raised_st_segment_stays_where_a_high_pass_bends_it() {
        let settings = Settings {
            leads: vec![LeadName::V5],
            heart_rate_bpm: Some(62.0),
            ventricular: 0.05,
            ..Settings::clean()
        };
        let raised = |wander_uv: f64| {
            let wandering = Settings {
                wander_uv,
                ..settings.clone()
            };
            let simulation = Simulation::new(&wandering, 2);
            let mut lead = simulation.samples().remove(0);
            let beats: Vec<usize> = simulation
                .beats
                .iter()
                .map(|beat| (beat.time_s * 500.0) as usize)
                .collect();
            for &beat in &beats {
                for value in lead[beat..].iter_mut().take(150) {
                    *value += 0.2;
                }
            }
            (lead, beats)
        };
        let (truth, beats) = raised(0.0);
        let (lead, _) = raised(200.0);
        let samples = [&lead];
        let signal = Samples::new(&samples, 500.0);
        let leads = LeadSet::select(&signal, &[]).unwrap();
        let knots = knots(&leads, &detect(&leads, Species::Human).unwrap(), Species::Human).unwrap();
        let st_errors = |output: Vec<f32>| {
            beats[2..beats.len() - 2]
                .iter()
                .map(|beat| output[beat + 55] - truth[beat + 55])
                .collect::<Vec<_>>()
        };

        let piece = Piece {
            start: 0,
            values: &lead,
            gaps: &[],
        };
        let errors = st_errors(remove(piece, &knots, 500.0, Species::Human));
        let bias = mean(&errors);
        let typical = median(errors.iter().map(|error| error.abs())).unwrap();
        assert!(bias.abs() < 0.005 && typical < 0.012, "{bias} {typical}");

        let above_1_hz = Band {
            low: Some(1.0 / 500.0),
            high: None,
        };
        let high_passed = Butterworth::new(2, above_1_hz).filter(&lead);
        assert!(mean(&st_errors(high_passed)) < -0.1);
    }
}
