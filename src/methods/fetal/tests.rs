use super::*;
use crate::dsp::stats::correlation;
use crate::simulate::{self, FetalPattern, LeadName, Settings, Simulation};

fn mixture(pattern: Option<FetalPattern>, leads: &[LeadName], seed: u64) -> Simulation {
    let fetus = pattern.map(|pattern| simulate::Fetus {
        pattern,
        ..simulate::Fetus::default()
    });
    let quiet = Settings {
        muscle_uv: 4.0,
        wander_uv: 30.0,
        ventricular: 0.0,
        supraventricular: 0.0,
        ..Settings::default()
    };
    Simulation::new(
        &Settings {
            fs: 1000.0,
            leads: leads.to_vec(),
            fetus,
            ..quiet
        },
        seed,
    )
}

fn found(simulation: &Simulation, method: Method) -> Result<Fetus> {
    extract(&LeadSet::select(simulation, &[]).unwrap(), method, 0.5, 1)
}

/// The F1 of positions against times, within 20 ms.
fn f1(positions: &[f64], times: &[f64]) -> f64 {
    let right = times
        .iter()
        .filter(|&time| {
            positions
                .iter()
                .any(|position| (position / RATE_HZ - time).abs() < 0.02)
        })
        .count();
    2.0 * right as f64 / (positions.len() + times.len()) as f64
}

#[test]
fn the_cycle_is_recovered_and_its_pattern_named_in_all_four_conditions() {
    for (seed, pattern) in (1..).zip(FetalPattern::ALL) {
        let simulation = mixture(Some(pattern), &LeadName::ABDOMINAL, seed);
        for method in [Method::Cancellation, Method::IcaWavelet] {
            let fetus = found(&simulation, method).unwrap();
            let cycle = fetus.cycle().unwrap();
            let truth: Vec<f32> = (0..cycle.values.len())
                .map(|i| pattern.at(cycle.start_s + i as f64 / RATE_HZ) as f32)
                .collect();
            let r = correlation(&cycle.values, &truth);
            println!(
                "{pattern:?} by {method:?}: r = {r:.3}, T/QRS = {:.2}, QRS = {:.1} uV",
                cycle.t_over_qrs,
                cycle.qrs * 1e3
            );
            assert!(r >= 0.97 && cycle.pattern == Some(pattern), "{:?}", cycle.pattern);
            assert!(f1(&fetus.beats, &simulation.fetal_beats) > 0.98);
            let maternal_s: Vec<f64> = simulation.beats.iter().map(|beat| beat.time_s).collect();
            assert!(f1(&fetus.maternal_beats, &maternal_s) > 0.98);
        }
    }
}

#[test]
fn one_lead_is_enough_for_all_routes_but_ica() {
    let simulation = mixture(Some(FetalPattern::Normal), &LeadName::ABDOMINAL[..1], 5);
    let by_cancellation = found(&simulation, Method::Cancellation).unwrap();
    assert!(f1(&by_cancellation.beats, &simulation.fetal_beats) > 0.98);
    let by_wavelet = extract(&LeadSet::select(&simulation, &[]).unwrap(), Method::Wavelet, 0.0, 1).unwrap();
    assert!(f1(&by_wavelet.beats, &simulation.fetal_beats) > 0.6);
    assert!(matches!(
        found(&simulation, Method::IcaWavelet),
        Err(Error::NotApplicable(_))
    ));
}

#[test]
fn a_mother_alone_and_a_flat_lead_give_no_fetal_beats() {
    for (seed, method) in (1..).zip([Method::Cancellation, Method::IcaWavelet, Method::Wavelet]) {
        let fetus = found(&mixture(None, &LeadName::ABDOMINAL, seed), method).unwrap();
        assert!(
            fetus.beats.is_empty() && fetus.confidence < 0.2,
            "{method:?}: {}",
            fetus.confidence
        );
        let flat = [[0.5; 5000]; 4];
        match extract(
            &LeadSet::select(&crate::signal::Samples::new(&flat, 500.0), &[]).unwrap(),
            method,
            0.5,
            1,
        ) {
            Ok(fetus) => {
                assert!(method != Method::IcaWavelet && fetus.beats.is_empty() && fetus.maternal_beats.is_empty())
            }
            Err(cause) => assert!(method == Method::IcaWavelet && cause.to_string().contains("independent leads")),
        }
    }
}

#[test]
fn a_slow_and_a_fast_fetus_are_followed() {
    for heart_rate_bpm in [62.0, 90.0, 205.0] {
        let fetus = Some(simulate::Fetus {
            heart_rate_bpm,
            ..simulate::Fetus::default()
        });
        let settings = Settings {
            leads: LeadName::ABDOMINAL.to_vec(),
            fetus,
            muscle_uv: 4.0,
            ..Settings::default()
        };
        let simulation = Simulation::new(&settings, 1);
        let f1 = f1(
            &found(&simulation, Method::Cancellation).unwrap().beats,
            &simulation.fetal_beats,
        );
        assert!(f1 > 0.97, "{heart_rate_bpm}: {f1}");
    }
}
