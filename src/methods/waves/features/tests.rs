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
    let value = |i: u32| {
        let (beat, ms) = (i / 900, (i % 900) as f32 - 300.0);
        let pair = corners.windows(2).find(|pair| (pair[0].0..pair[1].0).contains(&ms));
        let own = pair.map_or(0.0, |pair| {
            pair[0].1 + (pair[1].1 - pair[0].1) * (ms - pair[0].0) / (pair[1].0 - pair[0].0)
        });
        let seconds = i as f32 / 1e3;
        (if beat % 7 == 3 { -2.0 * own } else { own }) + 0.3 * (0.9 * seconds).sin() + 0.02 * (315.0 * seconds).sin()
    };
    let values = [(0..40_000).map(value).collect::<Vec<f32>>()];
    let signal = Samples::new(&values, 1000.0);
    let found = features(&LeadSet::select(&signal, &[]).unwrap()).unwrap();
    let lead = found.leads[0].as_ref().unwrap();
    let [q, r, s] = lead.deflections;
    for (name, found, expected, tolerance) in [
        ("P", lead.p.unwrap(), 0.15, 0.025),
        ("Q", q, -0.3, 0.025),
        ("R", r, 1.2, 0.06),
        ("S", s, -0.4, 0.05),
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
    for (duration_s, most_beats) in [(10.0, 16), (900.0, 300)] {
        let simulation = Simulation::new(
            &Settings {
                duration_s,
                fs: 250.0,
                ..Settings::default()
            },
            1,
        );
        let leads = LeadSet::select(&simulation, &[]).unwrap();
        let found = features(&leads).unwrap();
        let clean = Simulation::new(
            &Settings {
                duration_s: 10.0,
                fs: 250.0,
                ..Settings::clean()
            },
            1,
        );
        let (samples, beat) = (clean.samples(), (clean.beats[2].time_s * 250.0) as usize);
        for (axis, wave) in found
            .axes
            .iter()
            .zip([beat - 55..beat - 22, beat - 14..beat + 16, beat + 16..beat + 105])
        {
            let [one, foot] = [0, 5].map(|lead| samples[lead][wave.clone()].iter().sum::<f32>());
            let expected = f64::from((2.0 * foot / 3_f32.sqrt()).atan2(one).to_degrees());
            assert!((axis.unwrap() - expected).abs() < 8.0, "{axis:?} against {expected}");
        }
        assert!((5..=most_beats).contains(&found.beats), "{}", found.beats);
    }
}

#[test]
fn too_few_beats_are_not_applicable() {
    let simulation = Simulation::new(
        &Settings {
            duration_s: 1.2,
            heart_rate_bpm: Some(50.0),
            ..Settings::default()
        },
        1,
    );
    assert!(matches!(
        features(&LeadSet::select(&simulation, &[]).unwrap()),
        Err(Error::NotApplicable(_))
    ));
}
