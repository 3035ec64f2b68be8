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

/// The times of the isoelectric points, ascending.
pub(crate) fn knots(leads: &LeadSet, beats: &[Beat], species: Species) -> Result<Vec<f64>> {
    let working = Working::new(leads, species, RATE_HZ)?;
    let mut times = Vec::new();
    for own in cycles::strips(&working, beats) {
        let knots = Strip::read(&working, beats, own.clone())?
            .knots
            .into_iter()
            .filter(|(beat, position)| own.contains(beat) && *position >= 0.0);
        times.extend(knots.map(|(_, position)| position / RATE_HZ / species.tempo()));
    }
    times.sort_by(f64::total_cmp);
    Ok(times)
}

/// Subtracts the curve from a piece of a lead of the rate `fs`. Outside the knots it is level.
pub(crate) fn remove(piece: Piece, knots: &[f64], fs: f64, species: Species) -> Vec<f32> {
    let width = ((LEVEL_S / species.tempo() * fs).round() as usize).max(1);
    let inside = &knots[knots.partition_point(|time| time * fs < piece.start as f64)..];
    let firsts = inside.iter().map(|time| {
        (time * fs - piece.start as f64 - (width - 1) as f64 / 2.0)
            .round()
            .max(0.0) as usize
    });
    let windows = firsts
        .map(|first| first..first + width)
        .take_while(|window| window.end <= piece.values.len());
    let valid = windows.filter(|window| {
        !piece
            .gaps
            .iter()
            .any(|gap| gap.start < window.end && window.start < gap.end)
    });
    let mut points: Vec<(usize, f32)> = valid
        .map(|window| (window.start + width / 2, mean(&piece.values[window])))
        .collect();
    points.dedup_by_key(|point| point.0);
    let (Some(&first), Some(&last)) = (points.first(), points.last()) else {
        return piece.values.to_vec();
    };

    let chord = |k: usize| (points[k + 1].1 - points[k].1) / (points[k + 1].0 - points[k].0) as f32;
    let length = |k: usize| (points[k + 1].0 - points[k].0) as f32;
    // The slope of the parabola through a knot and its neighbours.
    let slope = |k: usize| match k {
        0 => chord(0),
        _ if k + 1 == points.len() => chord(k - 1),
        _ => (chord(k - 1) * length(k) + chord(k) * length(k - 1)) / (length(k - 1) + length(k)),
    };
    let mut baseline = vec![first.1; first.0];
    for k in 0..points.len() - 1 {
        // Over a long pause or run of ectopic beats the slopes at the ends say nothing of the middle.
        let trust = (2.0 * fs as f32 / species.tempo() as f32 / length(k)).min(1.0);
        let (leaving, arriving) = (trust * (slope(k) - chord(k)), trust * (slope(k + 1) - chord(k)));
        baseline.extend((0..points[k + 1].0 - points[k].0).map(|i| {
            let share = i as f32 / length(k);
            points[k].1 + i as f32 * (chord(k) + (1.0 - share) * ((1.0 - share) * leaving - share * arriving))
        }));
    }
    baseline.resize(piece.values.len(), last.1);
    piece
        .values
        .iter()
        .zip(baseline)
        .map(|(value, baseline)| value - baseline)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::butterworth::{Band, Butterworth};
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
            let simulation = Simulation::new(
                &Settings {
                    wander_uv,
                    ..settings.clone()
                },
                2,
            );
            let mut lead = simulation.samples().remove(0);
            let beats: Vec<usize> = simulation
                .beats
                .iter()
                .map(|beat| (beat.time_s * 500.0) as usize)
                .collect();
            beats
                .iter()
                .for_each(|&beat| lead[beat..].iter_mut().take(150).for_each(|value| *value += 0.2));
            (lead, beats)
        };
        let ((truth, beats), (lead, _)) = (raised(0.0), raised(200.0));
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
        let ours = st_errors(remove(
            Piece {
                start: 0,
                values: &lead,
                gaps: &[],
            },
            &knots,
            500.0,
            Species::Human,
        ));
        let typical = crate::dsp::stats::median(ours.iter().map(|error| error.abs())).unwrap();
        assert!(
            mean(&ours).abs() < 0.005 && typical < 0.012,
            "{} {typical}",
            mean(&ours)
        );
        assert!(
            mean(&st_errors(
                Butterworth::new(
                    2,
                    Band {
                        low: Some(1.0 / 500.0),
                        high: None
                    }
                )
                .filter(&lead)
            )) < -0.1
        );
    }
}
