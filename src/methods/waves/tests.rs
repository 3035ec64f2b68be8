use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::methods::beats::detect;
use crate::signal::{BeatClass, Samples};
use crate::simulate::{LeadName, Settings, Simulation};

fn settings() -> Settings {
    let leads = vec![LeadName::II, LeadName::V2, LeadName::V5];
    Settings {
        duration_s: 30.0,
        leads,
        heart_rate_bpm: Some(60.0),
        ventricular: 0.0,
        supraventricular: 0.0,
        ..Settings::default()
    }
}

fn marks(values: &[impl AsRef<[f32]> + Sync], fs: f64, species: Species) -> (Vec<Beat>, Vec<Marks>) {
    let signal = Samples::new(values, fs);
    let (leads, mut all) = (LeadSet::select(&signal, &[]).unwrap(), Vec::new());
    let beats = detect(&leads, species).unwrap();
    delineate(&leads, &beats, species, |marks| {
        all.extend(marks);
        Ok(())
    })
    .unwrap();
    assert_eq!(all.len(), beats.len() * values.len());
    (beats, all)
}

/// The median distance of each of the nine points of the first lead from the true beats, in an adult's milliseconds.
fn typical(settings: &Settings) -> [f32; 9] {
    let simulation = Simulation::new(settings, 1);
    let (beats, all) = marks(&simulation.samples(), settings.fs, settings.species);
    assert_eq!(beats.len(), simulation.beats.len());
    std::array::from_fn(|point| {
        let own = all.iter().filter(|marks| marks.lead == 0);
        let offset = |marks: &Marks| {
            Some(
                [marks.p, marks.qrs, marks.t].concat()[point]? as f64 / settings.fs
                    - simulation.beats[marks.beat].time_s,
            )
        };
        let offsets: Vec<f32> = own
            .filter_map(offset)
            .map(|offset| (offset * 1e3 * settings.species.tempo()) as f32)
            .collect();
        assert!(
            offsets.len() + 1 >= beats.len(),
            "point {point} in {} of {} beats",
            offsets.len(),
            beats.len()
        );
        crate::dsp::stats::median(offsets).unwrap()
    })
}

#[test]
fn the_marks_lie_on_the_simulated_waves() {
    // Peaks at the Gaussians' centres, and boundaries two to three of their widths away; the subject's tempo adds up to 8%.
    let expected = [
        (-200.0, 22.0),
        (-155.0, 13.0),
        (-110.0, 18.0),
        (-42.0, 10.0),
        (0.0, 3.0),
        (48.0, 10.0),
        (150.0, 45.0),
        (272.0, 23.0),
        (355.0, 32.0),
    ];
    let found = typical(&settings());
    assert!(
        found
            .iter()
            .zip(expected)
            .all(|(found, (centre, tolerance))| (found - centre).abs() <= tolerance),
        "{found:?}"
    );
}

#[test]
fn rate_noise_and_species_move_no_mark_far() {
    let reference = typical(&Settings {
        muscle_uv: 0.0,
        ..settings()
    });
    let rat = Settings {
        species: Species::Rat,
        fs: 4000.0,
        duration_s: 7.0,
        heart_rate_bpm: Some(270.0),
        mains_uv: 0.0,
        ..settings()
    };
    for changed in [
        Settings {
            fs: 128.0,
            ..settings()
        },
        Settings {
            fs: 2000.0,
            ..settings()
        },
        Settings {
            muscle_uv: 60.0,
            mains_uv: 200.0,
            ..settings()
        },
        rat,
    ] {
        let found = typical(&changed);
        assert!(
            found.iter().zip(reference).all(|(a, b)| (a - b).abs() <= 12.0),
            "{found:?} against {reference:?} for {changed:?}"
        );
    }
}

#[test]
fn gain_and_polarity_change_no_boundary() {
    let leads = Simulation::new(&settings(), 2).samples();
    let scaled: Vec<Vec<f32>> = leads
        .iter()
        .zip([-1024.0, 1.0, 1.0 / 64.0])
        .map(|(lead, gain)| lead.iter().map(|value| value * gain).collect())
        .collect();
    for (a, b) in marks(&leads, 500.0, Species::Human)
        .1
        .iter()
        .zip(marks(&scaled, 500.0, Species::Human).1)
    {
        assert_eq!([a.p, a.qrs, a.t], [b.p, b.qrs, b.t]);
    }
}

#[test]
fn there_is_no_p_wave_where_there_is_none() {
    let has_p = |marks: &Marks| marks.p.iter().any(Option::is_some);
    for (seed, variability) in (0..6).zip([0.04, 0.25].into_iter().cycle()) {
        let mut leads = Simulation::new(
            &Settings {
                p_waves: false,
                variability,
                ..settings()
            },
            seed,
        )
        .samples();
        for (i, value) in leads.iter_mut().flatten().enumerate().filter(|_| variability > 0.1) {
            let time = i as f32 / 500.0;
            *value += 0.06 * (std::f32::consts::TAU * 6.3 * time + 4.0 * time.sin()).sin();
        }
        assert!(!marks(&leads, 500.0, Species::Human).1.iter().any(has_p), "seed {seed}");
    }
    let (beats, all) = marks(
        &Simulation::new(
            &Settings {
                ventricular: 0.2,
                ..settings()
            },
            3,
        )
        .samples(),
        500.0,
        Species::Human,
    );
    assert!(beats.iter().any(|beat| beat.class == BeatClass::Ventricular));
    assert!(
        all.iter()
            .all(|marks| has_p(marks) == (beats[marks.beat].class == BeatClass::Normal))
    );
}

#[test]
fn each_beat_has_its_own_p_wave_or_none() {
    let simulation = Simulation::new(
        &Settings {
            p_waves: false,
            ..settings()
        },
        4,
    );
    let mut leads = simulation.samples();
    let centre = |beat: usize| simulation.beats[beat].time_s * 500.0 - 90.0 + [0.0, 8.0, -8.0][beat % 3];
    for beat in (0..simulation.beats.len()).filter(|&beat| beat != 10) {
        leads
            .iter_mut()
            .flat_map(|lead| lead.iter_mut().enumerate())
            .for_each(|(i, value)| *value += 0.15 * (-((i as f64 - centre(beat)) / 14.0).powi(2)).exp() as f32);
    }
    for marks in marks(&leads, 500.0, Species::Human).1 {
        assert_eq!(marks.p[1].is_some(), marks.beat != 10);
        assert!(
            marks.p[1].is_none_or(|peak| (peak as f64 - centre(marks.beat)).abs() < 5.0),
            "{marks:?} {}",
            centre(marks.beat)
        );
    }
}

#[test]
fn a_dead_lead_has_no_marks_and_moves_no_other() {
    let mut leads = Simulation::new(&settings(), 5).samples();
    let expected = marks(&leads, 500.0, Species::Human).1;
    let mut random = ChaCha8Rng::seed_from_u64(1);
    leads.extend([
        vec![0.0; 15_000],
        vec![f32::NAN; 15_000],
        (0..15_000).map(|_| random.random_range(-1.0..1.0)).collect(),
    ]);
    let (living, dead): (Vec<_>, Vec<_>) = marks(&leads, 500.0, Species::Human)
        .1
        .into_iter()
        .partition(|marks| marks.lead < 3);
    assert!(
        dead.iter()
            .all(|marks| [marks.p, marks.qrs, marks.t, marks.deflections] == [[None; 3]; 4])
    );
    for (a, b) in living.iter().zip(expected) {
        assert!(
            [a.p, a.qrs, a.t]
                .concat()
                .into_iter()
                .zip([b.p, b.qrs, b.t].concat())
                .all(|(a, b)| a.zip(b).map_or(a == b, |(a, b)| a.abs_diff(b) <= 2))
        );
    }
}

#[test]
fn any_cut_of_any_rhythm_has_ordered_marks_inside_it_and_none_in_a_gap() {
    let mut random = ChaCha8Rng::seed_from_u64(6);
    for case in 0..150 {
        let (fs, heart_rate_bpm) = (
            random.random_range(100.0..600.0),
            Some(random.random_range(25.0..250.0)),
        );
        let settings = Settings {
            duration_s: 12.0,
            fs,
            heart_rate_bpm,
            variability: 0.2,
            ventricular: 0.2,
            muscle_uv: random.random_range(0.0..300.0),
            ..settings()
        };
        let mut leads = Simulation::new(&settings, case).samples();
        let (len, gap) = (
            random.random_range(1..leads[0].len()),
            random.random_range(0..leads[0].len()),
        );
        let gap = gap..gap + (fs * random.random_range(0.1..2.0)) as usize;
        leads[0]
            .iter_mut()
            .take(gap.end)
            .skip(gap.start)
            .for_each(|value| *value = f32::NAN);
        let start = random.random_range(0..len.min(300));
        let all = marks(
            &leads.iter().map(|lead| &lead[start..len]).collect::<Vec<_>>(),
            fs,
            Species::Human,
        )
        .1;
        for (beat, next) in all.iter().zip(all.iter().skip(leads.len())) {
            assert!(
                next.p[1].or(next.qrs[0]).is_none_or(|onset| beat.t[2] <= Some(onset)),
                "case {case}: {beat:?} {next:?}"
            );
        }
        for marks in all {
            let [onset, _, end] = marks.qrs;
            let points: Vec<u64> = [&marks.p[..], &[onset], &marks.deflections, &[end], &marks.t]
                .concat()
                .into_iter()
                .flatten()
                .collect();
            assert!(
                points.is_sorted() && points.iter().all(|&point| point < (len - start) as u64),
                "case {case}: {marks:?}"
            );
            assert!(
                marks.lead > 0
                    || points
                        .iter()
                        .all(|&point| !(gap.start + 2..gap.end - 2).contains(&(start + point as usize))),
                "case {case}"
            );
        }
    }
}
