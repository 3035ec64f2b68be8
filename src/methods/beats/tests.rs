use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::*;
use crate::score::bxb::{self, Rules};
use crate::signal::BeatClass;
use crate::simulate::{LeadName, Settings, Simulation};

const FS: f64 = 250.0;

fn holter() -> Settings {
    Settings {
        fs: FS,
        leads: vec![LeadName::II, LeadName::V1],
        ventricular: 0.1,
        supraventricular: 0.05,
        ..Settings::default()
    }
}

fn without_ectopy() -> Settings {
    Settings {
        ventricular: 0.0,
        supraventricular: 0.0,
        ..holter()
    }
}

/// The matched, missed and extra beats, within 50 ms of an adult's time.
fn counts(simulation: &Simulation, beats: &[Beat], settings: &Settings) -> [usize; 3] {
    let truth: Vec<i64> = simulation
        .annotations()
        .iter()
        .map(|beat| beat.sample(settings.fs))
        .collect();
    let rules = Rules {
        window: (0.05 * settings.fs / settings.species.tempo()) as i64,
        start: 0,
        flutter: vec![],
    };
    let found: Vec<i64> = beats.iter().map(|beat| beat.sample as i64).collect();
    bxb::count(&bxb::compare(&truth, &found, &rules))
}

fn assert_finds_all(settings: &Settings, seed: u64) -> (Simulation, Vec<Beat>) {
    let simulation = Simulation::new(settings, seed);
    let beats = detect(&LeadSet::select(&simulation, &[]).unwrap(), settings.species).unwrap();
    assert_eq!(
        counts(&simulation, &beats, settings),
        [simulation.beats.len(), 0, 0],
        "seed {seed}, {settings:?}"
    );
    (simulation, beats)
}

fn noise(len: usize, size: f32, seed: u64) -> Vec<f32> {
    ChaCha8Rng::seed_from_u64(seed)
        .sample_iter::<f32, _>(StandardNormal)
        .take(len)
        .map(|value| size * value)
        .collect()
}

#[test]
fn every_rate_from_100_to_10000_hz_gives_the_true_beats_and_classes() {
    let mut atrial = Vec::new();
    for (seed, fs) in (1..).zip([100.0, 128.0, 257.0, 360.0, 1000.0, 10_000.0]) {
        let (simulation, beats) = assert_finds_all(&Settings { fs, ..holter() }, seed);
        for (truth, found) in simulation.beats.iter().zip(&beats) {
            match truth.class {
                BeatClass::Supraventricular => atrial.push(found.class == truth.class),
                class => assert_eq!(found.class, class, "{fs} Hz, at {} s", truth.time_s),
            }
        }
    }
    // Where ectopic beats crowd, the rhythm has no regularity for one to be early against.
    assert!(
        100 * atrial.iter().filter(|&&found| found).count() >= 80 * atrial.len(),
        "{atrial:?}"
    );
}

#[test]
fn slow_and_fast_hearts_and_other_species_are_followed() {
    for rate in [25.0, 40.0, 150.0, 220.0] {
        let settings = Settings {
            heart_rate_bpm: Some(rate),
            ..without_ectopy()
        };
        assert_finds_all(&settings, 1);
    }
    for species in [Species::Fetal, Species::Rat] {
        let settings = Settings {
            species,
            fs: 2000.0,
            duration_s: 20.0,
            ..without_ectopy()
        };
        assert_finds_all(&settings, 2);
    }
}

#[test]
fn in_bigeminy_the_narrow_beats_are_the_normal_ones() {
    let bigeminy = Settings {
        ventricular: 1.0,
        ..holter()
    };
    let (simulation, beats) = assert_finds_all(&bigeminy, 3);
    for (truth, found) in simulation.beats.iter().zip(&beats) {
        assert_eq!(truth.class, found.class);
    }
}

#[test]
fn gain_polarity_offset_and_lead_order_change_nothing() {
    let leads = Simulation::new(&holter(), 4).samples();
    let expected = detect_beats(&leads, FS).unwrap();
    let changed =
        |lead: &[f32], gain: f32, offset: f32| lead.iter().map(|value| gain * (value + offset)).collect::<Vec<_>>();
    for (first, second) in [(-1.0, 1.0), (1e-6, 1e6), (1000.0, -0.001)] {
        let swapped = [changed(&leads[1], first, 5.0), changed(&leads[0], second, -300.0)];
        let beats = detect_beats(&swapped, FS).unwrap();
        assert_eq!(beats.len(), expected.len());
        for (beat, expected) in beats.iter().zip(&expected) {
            assert!(
                (beat.position() - expected.position()).abs() < 0.05,
                "{beat:?} {expected:?}"
            );
            assert_eq!(
                (beat.class, beat.paced, beat.after_gap),
                (expected.class, false, expected.after_gap)
            );
        }
    }
}

#[test]
fn normal_intervals_are_exact_to_a_millisecond() {
    let settings = Settings {
        fs: 2000.0,
        ..without_ectopy()
    };
    let (simulation, beats) = assert_finds_all(&settings, 5);
    let offsets = simulation
        .beats
        .iter()
        .zip(&beats)
        .map(|(truth, found)| found.sample as f64 / settings.fs - truth.time_s);
    let (low, high) = offsets.fold((f64::MAX, f64::MIN), |(low, high), offset| {
        (low.min(offset), high.max(offset))
    });
    assert!(high - low < 0.001, "{low} to {high}");
}

#[test]
fn the_block_length_does_not_change_the_beats() {
    let settings = Settings {
        duration_s: 400.0,
        ..holter()
    };
    let (simulation, whole) = assert_finds_all(&settings, 6);
    for block_s in [7.0, 33.0, 1000.0] {
        let leads = LeadSet::select(&simulation, &[]).unwrap();
        let beats = analyse_in_blocks(&leads, Species::Human, Networks::built_in(), block_s)
            .unwrap()
            .beats;
        assert_eq!(beats.len(), whole.len(), "{block_s} s");
        for (found, expected) in beats.iter().zip(&whole) {
            assert!(found.sample.abs_diff(expected.sample) <= 1 && found.after_gap == expected.after_gap);
        }
    }
}

#[test]
fn without_classes_the_beats_lie_at_the_same_places() {
    let (simulation, classed) = assert_finds_all(&holter(), 6);
    let networks = Networks {
        classifiers: None,
        ..Networks::built_in()
    };
    let leads = LeadSet::select(&simulation, &[]).unwrap();
    let plain = analyse(&leads, Species::Human, networks).unwrap().beats;

    let places = |beats: &[Beat]| Vec::from_iter(beats.iter().map(|beat| (beat.position(), beat.after_gap)));
    assert_eq!(places(&plain), places(&classed));
    assert!(classed.iter().any(|beat| beat.class != BeatClass::Normal));
    assert!(plain.iter().all(|beat| beat.class == BeatClass::Normal));
}

#[test]
fn a_good_lead_carries_on_beside_a_bad_one() {
    let simulation = Simulation::new(&holter(), 7);
    let [good, second] = &simulation.samples()[..] else {
        unreachable!()
    };
    let from_20_s = |spoil: &dyn Fn(usize) -> f32| {
        (0..second.len())
            .map(|i| if i < 5000 { second[i] } else { spoil(i) })
            .collect::<Vec<_>>()
    };
    let hiss = noise(second.len(), 2.0, 1);
    let cases = [
        ("flat", vec![3.0; second.len()]),
        ("invalid", vec![f32::NAN; second.len()]),
        ("clipped", second.iter().map(|value| value.clamp(-0.1, 0.1)).collect()),
        ("detached at the rail", from_20_s(&|_| 5.0)),
        ("detached and noisy", from_20_s(&|i| hiss[i])),
        (
            "detached and humming",
            from_20_s(&|i| 2.0 * (i as f32 * std::f32::consts::TAU / 5.0).sin()),
        ),
        (
            "partly invalid",
            from_20_s(&|i| if i % 700 < 300 { f32::NAN } else { second[i] }),
        ),
    ];
    for (name, bad) in &cases {
        let beats = detect_beats(&[bad, good], FS).unwrap();
        // The jolt with which a lead comes off is as sharp as a beat, and may pass for one.
        let jolts = beats.iter().filter(|beat| beat.sample.abs_diff(5000) < 10).count();
        assert_eq!(
            counts(&simulation, &beats, &holter()),
            [simulation.beats.len(), 0, jolts],
            "{name}"
        );
    }
}

#[test]
fn leads_that_are_noisy_in_turn_cover_for_each_other() {
    let settings = Settings {
        duration_s: 120.0,
        ..holter()
    };
    let simulation = Simulation::new(&settings, 8);
    let mut leads = simulation.samples();
    for (i, value) in noise(leads[0].len(), 1.5, 2).into_iter().enumerate() {
        if i % 5000 < 4000 {
            leads[i / 5000 % 2][i] += value;
        }
    }
    assert_eq!(
        counts(&simulation, &detect_beats(&leads, FS).unwrap(), &holter()),
        [simulation.beats.len(), 0, 0]
    );
}

#[test]
fn no_beat_is_invented_in_a_gap_or_a_pause_and_no_interval_crosses_a_gap() {
    let simulation = Simulation::new(&holter(), 9);
    let between = |after: usize| ((simulation.beats[after].time_s + 0.45) * FS) as usize;
    let stretch = between(20)..between(40);
    let hiss = noise(15_000, 0.02, 3);
    let without_wander = Settings {
        wander_uv: 0.0,
        ..holter()
    };
    for (fill, is_gap) in [
        (vec![f32::NAN; 15_000], true),
        (vec![-4.0; 15_000], true),
        (hiss, false),
    ] {
        let mut leads = Simulation::new(&without_wander, 9).samples();
        for lead in &mut leads {
            lead[stretch.clone()].copy_from_slice(&fill[stretch.clone()]);
        }
        let beats = detect_beats(&leads, FS).unwrap();
        assert_eq!(
            counts(&simulation, &beats, &holter()),
            [simulation.beats.len() - 20, 20, 0]
        );
        let after_gaps: Vec<_> = (0..beats.len()).filter(|&i| beats[i].after_gap).collect();
        assert_eq!(after_gaps, if is_gap { vec![0, 21] } else { vec![0] });
    }
}

#[test]
fn noise_alone_has_no_beats() {
    for (seed, len) in (0..).zip([2500, 2500, 2500, 15_000, 900_000]) {
        for count in [1, 2, 12].into_iter().filter(|count| count * len < 2_000_000) {
            let leads: Vec<_> = (0..count)
                .map(|lead| noise(len, 0.1, 100 * seed + lead as u64))
                .collect();
            assert_eq!(detect_beats(&leads, FS).unwrap().len(), 0, "{count} leads of {len}");
        }
    }
    let hum: Vec<f32> = (0..15_000)
        .map(|i| (f64::from(i) * std::f64::consts::TAU * 60.0 / FS).sin() as f32)
        .collect();
    assert_eq!(detect_beats(&[hum], FS).unwrap(), []);
}

#[test]
fn beats_at_the_very_edges_and_tiny_records_stay_inside() {
    let simulation = Simulation::new(&without_ectopy(), 10);
    let leads = simulation.samples();
    let at = |beat: usize| (simulation.beats[beat].time_s * FS) as usize;
    for (range, expected) in [
        (at(3) - 7..at(9) + 8, 7),
        (at(3) - 80..at(5) + 100, 3),
        (at(3) - 80..at(3) + 100, 1),
        (0..1, 0),
    ] {
        let beats = detect_beats(&leads.iter().map(|lead| &lead[range.clone()]).collect::<Vec<_>>(), FS).unwrap();
        assert_eq!(beats.len(), expected, "{range:?}");
        assert!(beats.iter().all(|beat| beat.sample < range.len() as u64));
    }
}

#[test]
fn arbitrary_values_give_ordered_beats_inside_the_record() {
    let mut random = ChaCha8Rng::seed_from_u64(11);
    let odd = [f32::NAN, f32::INFINITY, f32::MAX, f32::MIN_POSITIVE, 0.0, 1e20, -7.0];
    for case in 0..300 {
        let len = random.random_range(1..3000);
        let fs = random.random_range(50.0..1200.0);
        let mut leads: Vec<_> = (0..random.random_range(1..4))
            .map(|lead| noise(len, 0.01, case + lead))
            .collect();
        for _ in 0..random.random_range(0..30) {
            let lead = random.random_range(0..leads.len());
            let start = random.random_range(0..len);
            let count = 1 << random.random_range(0..9);
            let value = odd[random.random_range(0..odd.len())];
            for sample in leads[lead].iter_mut().skip(start).take(count) {
                *sample = value;
            }
        }
        let beats = detect_beats(&leads, fs).unwrap();
        assert!(
            beats.is_sorted_by(|a, b| a.sample < b.sample) && beats.iter().all(|beat| beat.sample < len as u64),
            "case {case}"
        );
    }
}

#[test]
fn a_rate_too_low_is_not_applicable() {
    assert!(matches!(
        detect_beats(&[[0.0; 100]], 25.0),
        Err(Error::NotApplicable(_))
    ));
}

#[test]
fn pan_tompkins_finds_clean_beats_at_any_rate_and_recovers_after_a_gap() {
    for fs in [100.0, 360.0, 2000.0] {
        let settings = Settings {
            fs,
            duration_s: 400.0,
            ventricular: 0.0,
            ..holter()
        };
        let simulation = Simulation::new(&settings, 12);
        let mut lead = simulation.samples().remove(0);
        let between = |after: usize| ((simulation.beats[after].time_s + 0.45) * fs) as usize;
        lead[between(100)..between(130)].fill(f32::NAN);
        for value in &mut lead[between(130)..] {
            *value *= -0.1;
        }

        let samples = [lead];
        let signal = Samples::new(&samples, fs);
        let found = pan_tompkins::detect(&LeadSet::select(&signal, &[]).unwrap(), Species::Human).unwrap();
        let as_beat =
            |found: &pan_tompkins::Detection| Beat::at(found.sample as f64, BeatClass::Normal, found.after_gap);
        let beats: Vec<Beat> = found.iter().map(as_beat).collect();
        assert_eq!(
            counts(&simulation, &beats, &settings),
            [simulation.beats.len() - 30, 30, 0],
            "{fs} Hz"
        );
        assert_eq!(beats.iter().filter(|beat| beat.after_gap).count(), 2);
    }
}
