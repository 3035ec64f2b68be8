use super::*;
use crate::methods::beats::detect;
use crate::signal::Samples;
use crate::simulate::{Settings, Simulation};

fn features(leads: &LeadSet) -> Result<Features> {
    measure(leads, &detect(leads, Species::Human).unwrap(), Species::Human)
}

#[test]
fn waves_of_known_size_are_measured_through_wander_hum_and_ectopy() {
    // Corners of a beat in ms and mV: P, a Q of 40 ms, R, S, a rising ST segment from 0.1 mV, T.
    let corners = [
        (-200.0, 0.0),
        (-150.0, 0.15),
        (-100.0, 0.0),
        (-50.0, 0.0),
        (-30.0, -0.3),
        (-10.0, 0.0),
        (10.0, 1.2),
        (36.0, -0.4),
        (50.0, 0.1),
        (170.0, 0.16),
        (270.0, 0.5),
        (350.0, 0.0),
    ];
    let wave = |ms: f32| {
        for (&(from_ms, from_mv), &(to_ms, to_mv)) in corners.iter().zip(&corners[1..]) {
            if (from_ms..to_ms).contains(&ms) {
                return from_mv + (to_mv - from_mv) * (ms - from_ms) / (to_ms - from_ms);
            }
        }
        0.0
    };
    let value = |i: u32| {
        let is_ectopic = i / 900 % 7 == 3;
        let gain = if is_ectopic { -2.0 } else { 1.0 };
        let seconds = i as f32 / 1e3;
        gain * wave((i % 900) as f32 - 300.0) + 0.3 * (0.9 * seconds).sin() + 0.02 * (315.0 * seconds).sin()
    };
    let values = [(0..40_000).map(value).collect::<Vec<f32>>()];
    let signal = Samples::new(&values, 1000.0);
    let found = features(&LeadSet::select(&signal, &[]).unwrap()).unwrap();
    let lead = found.leads[0].as_ref().unwrap();
    for (name, found, expected, tolerance) in [
        ("P", lead.p.unwrap(), 0.15, 0.025),
        ("Q", lead.q, -0.3, 0.025),
        ("R", lead.r, 1.2, 0.06),
        ("S", lead.s, -0.4, 0.05),
        ("ST", lead.st, 0.13, 0.012),
        ("slope", lead.st_slope, 0.5, 0.1),
        ("T", lead.t.unwrap(), 0.5, 0.03),
        ("Q duration", lead.q_duration_s as f32, 0.04, 0.004),
        (
            "PR",
            (found.qrs.start - found.p.clone().unwrap().start) as f32,
            0.15,
            0.012,
        ),
        ("QRS", (found.qrs.end - found.qrs.start) as f32, 0.1, 0.016),
        ("QT", (found.t_end.unwrap() - found.qrs.start) as f32, 0.4, 0.016),
    ] {
        assert!(
            (found - expected).abs() <= tolerance,
            "{name} is {found}, not {expected}"
        );
    }
}

#[test]
fn the_axes_are_those_of_the_simulated_dipole_in_a_short_or_long_record() {
    let clean = Settings {
        duration_s: 10.0,
        fs: 250.0,
        ..Settings::clean()
    };
    let clean = Simulation::new(&clean, 1);
    let samples = clean.samples();
    let beat = (clean.beats[2].time_s * 250.0) as usize;

    for (duration_s, most_beats) in [(10.0, 16), (900.0, 300)] {
        let settings = Settings {
            duration_s,
            fs: 250.0,
            ..Settings::default()
        };
        let simulation = Simulation::new(&settings, 1);
        let found = features(&LeadSet::select(&simulation, &[]).unwrap()).unwrap();
        for (axis, wave) in [
            (found.axes.p, beat - 55..beat - 22),
            (found.axes.qrs, beat - 14..beat + 16),
            (found.axes.t, beat + 16..beat + 105),
        ] {
            let [area_i, area_avf] = [0, 5].map(|lead| samples[lead][wave.clone()].iter().sum::<f32>());
            let expected = f64::from((2.0 * area_avf / 3_f32.sqrt()).atan2(area_i).to_degrees());
            assert!((axis.unwrap() - expected).abs() < 8.0, "{axis:?} against {expected}");
        }
        assert!((5..=most_beats).contains(&found.beats), "{}", found.beats);
    }
}

#[test]
fn too_few_beats_are_not_applicable() {
    let settings = Settings {
        duration_s: 1.2,
        heart_rate_bpm: Some(50.0),
        ..Settings::default()
    };
    let simulation = Simulation::new(&settings, 1);
    assert!(matches!(
        features(&LeadSet::select(&simulation, &[]).unwrap()),
        Err(Error::NotApplicable(_))
    ));
}
