use super::magnitude::magnitude;
use super::simson::Filtered;
use super::*;
use crate::dsp::stats::{largest, rms};
use crate::methods::beats::detect_beats;
use crate::signal::{LeadSet, Samples, Signal};
use crate::simulate::{LeadName, Settings, Simulation, white_noise};

const FS: f64 = 1000.0;

/// Two minutes of X, Y and Z with white noise. From 40 ms after each R, `add` gives microvolts for the beat and the time.
fn ensemble(noise_uv: f32, add: impl Fn(usize, f64) -> f64) -> Ensemble {
    let leads = vec![LeadName::X, LeadName::Y, LeadName::Z];
    // A real complex has far more above 40 Hz than a sum of Gaussians.
    let quiet = Settings {
        muscle_uv: 0.0,
        mains_uv: 0.0,
        ventricular: 0.0,
        supraventricular: 0.0,
        ..Settings::default()
    };
    let simulation = Simulation::new(
        &Settings {
            duration_s: 120.0,
            fs: FS,
            leads,
            heart_rate_bpm: Some(60.0),
            burst_uv: 100.0,
            burst_hz: 120.0,
            ..quiet
        },
        1,
    );
    let lead = |lead: usize| {
        let mut values = simulation.read(lead, 0..120_000).unwrap();
        for (value, noise) in values.iter_mut().zip(white_noise(lead as u64, 120_000)) {
            *value += noise * noise_uv / 1e3;
        }
        let starts = simulation.beats.iter().map(|beat| (beat.time_s + 0.04) * FS);
        for (beat, start) in starts.enumerate() {
            for (sample, value) in values.iter_mut().enumerate().skip(start.ceil() as usize).take(70) {
                *value += (add(beat, (sample as f64 - start) / FS) / 1e3) as f32;
            }
        }
        values
    };
    let values = [0, 1, 2].map(lead);
    let beats = detect_beats(&values, FS).unwrap();
    let samples = Samples::new(&values, FS);
    Ensemble::new(
        &LeadSet::select(&samples, &[]).unwrap(),
        &beats,
        Wave::Qrs,
        &Averaging::default(),
    )
    .unwrap()
}

fn sine(microvolts: f64, hz: f64, time: f64) -> f64 {
    microvolts * (std::f64::consts::TAU * hz * time).sin()
}

#[test]
fn noise_falls_with_the_root_of_the_beats_and_a_normal_beat_meets_no_criterion() {
    let ensemble = ensemble(10.0, |_, _| 0.0);
    let filtered = Filtered::qrs(&ensemble);
    // Three leads, of whose noise the filter passes 43%.
    let expected = 10.0 * (3.0 * 0.43 / ensemble.beats.len() as f32).sqrt();
    assert!(
        (filtered.noise / expected - 1.0).abs() < 0.12,
        "{} for {expected}",
        filtered.noise
    );
    assert!(filtered.criteria().met() < 2, "{:?}", filtered.criteria());
}

#[test]
fn a_burst_keeps_its_size_through_the_average_and_sets_the_end_of_the_complex() {
    // At 200 Hz, alignment to whole samples would lose 6% of it. The low-pass lets 90% through.
    let ensemble = ensemble(3.0, |_, time| sine(10.0, 200.0, time));
    let filtered = Filtered::qrs(&ensemble);
    let end = ensemble.centre + 110;
    assert!(filtered.wave.end.abs_diff(end) <= 4, "{:?} for {end}", filtered.wave);
    let criteria = filtered.criteria();
    let within = rms(&filtered.magnitude[end - 40..end - 15]) / (10.0 * 1.5_f32.sqrt());
    assert!(
        (within - 0.9).abs() < 0.03 && criteria.rms40_uv < 13.0 && criteria.las40_ms > 60.0 && criteria.met() == 3,
        "{within} {criteria:?}"
    );

    let strongest = |map: &maps::Map| {
        let column = (end - 25 - map.start) / map.step;
        map.rows
            .iter()
            .filter(|row| row.hz > 60.0)
            .max_by(|a, b| a.values[column].total_cmp(&b.values[column]))
            .unwrap()
            .hz
    };
    assert!((strongest(&maps::scalogram(&ensemble)) - 200.0).abs() < 10.0);
    let maps::SpectroTemporal { map, normality_percent } =
        maps::spectro_temporal(&ensemble, ensemble.centre + 50).unwrap();
    assert_eq!(strongest(&map), 200.0);
    assert!(normality_percent.is_some());
}

#[test]
fn a_potential_in_every_tenth_beat_shows_in_those_beats_less_the_average() {
    let ensemble = ensemble(
        3.0,
        |beat, time| if beat % 10 == 5 { sine(15.0, 120.0, time) } else { 0.0 },
    );
    let residuals = Filtered::qrs(&ensemble).residuals(&ensemble);
    assert_eq!(
        residuals
            .iter()
            .filter(|beat| beat.terminal > 2.0 * beat.background)
            .count(),
        12
    );
}

#[test]
fn the_filter_moves_no_spike_and_halves_the_power_at_both_edges() {
    for fs in [1000.0, 2000.0] {
        for spike in [300, 700] {
            let mut lead = vec![0.0; 1000];
            lead[spike] = 100.0;
            // A delayed low-pass would leave about a tenth of the peak at the spike's own sample.
            let filtered = magnitude(&[lead], 500, fs);
            assert!(filtered[spike] > 0.7 * largest(&filtered), "{spike} at {fs} Hz");
        }
        for hz in [40.0, 250.0] {
            let lead: Vec<f32> = (0..4000).map(|i| sine(2.0, hz, f64::from(i) / fs) as f32).collect();
            let passed = rms(&magnitude(&[lead], 2000, fs)[2500..3500]);
            assert!((passed - 1.0).abs() < 0.01, "{passed} at {hz} of {fs} Hz");
        }
    }
}
