use super::patch::{Patch, START_MS, Sample};
use super::resting::Ions;
use super::*;

fn nerve(stimulus_ua_cm2: f64, pulse_ms: f64) -> Patch {
    Patch {
        cell: CellKind::Nerve,
        stimulus_ua_cm2,
        pulse_ms,
        ..Patch::default()
    }
}

fn firings(patch: Patch) -> Vec<f64> {
    patch.respond().unwrap().firings
}

#[test]
fn a_tenfold_ratio_is_61_millivolts_and_one_permeable_ion_sets_the_potential() {
    let ions = Ions {
        k_out_mm: 15.0,
        na_share: 0.0,
        cl_share: 0.0,
        ..Ions::default()
    };
    let [potassium, ..] = ions.nernst();
    assert!(
        [potassium, ions.goldman(), ions.parallel_conductance()]
            .iter()
            .all(|potential| (potential + 61.54).abs() < 0.01)
    );
    // 26.727 mV times the logarithm of (4 + 1.45 + 2.25) / (150 + 0.15 + 54).
    assert!((Ions::default().goldman() + 87.60).abs() < 0.01);
    let at_peak = Ions {
        na_share: 10.0,
        ..Ions::default()
    };
    assert!(at_peak.goldman() > 35.0);
}

#[test]
fn the_nerve_follows_a_stiff_solver_of_scipys() {
    let response = Patch {
        step_ms: 0.0005,
        duration_ms: Some(20.0),
        ..nerve(20.0, 0.5)
    }
    .respond()
    .unwrap();
    assert!((response.rest + 65.0).abs() < 0.01);
    for (index, expected) in crate::dsp::reference::values("nerve").into_iter().enumerate() {
        let Sample { time_ms, cell, .. } = &response.samples[200 * index];
        assert!(
            (time_ms - index as f64).abs() < 1e-9 && (cell.potential - f64::from(expected)).abs() < 0.5,
            "{} at {time_ms}",
            cell.potential
        );
    }
}

#[test]
fn the_nerve_has_a_threshold_a_refractory_period_and_an_anode_break() {
    let threshold = nerve(0.0, 0.5).threshold().unwrap();
    assert_eq!(
        [0.98, 1.02].map(|share| firings(nerve(share * threshold, 0.5)).len()),
        [0, 1]
    );
    let [weak, strong] = [1.5, 4.0].map(|share| nerve(share * threshold, 0.5).respond().unwrap().peak);
    assert!(
        weak > 35.0 && strong - weak < 3.0,
        "all or nothing: {weak} and {strong}"
    );

    let again = |share: f64, delay: f64| {
        firings(Patch {
            second_pulse_ms: Some(delay),
            ..nerve(share * threshold, 0.5)
        })
        .len()
    };
    assert_eq!(
        [again(5.0, 5.0), again(1.5, 12.0), again(5.0, 12.0), again(1.5, 25.0)],
        [1, 1, 2, 2]
    );
    assert!(matches!(firings(nerve(-5.0, 30.0))[..], [time] if time > START_MS + 30.0));
}

#[test]
fn the_ventricle_has_a_plateau_the_atrium_is_shorter_and_the_step_does_not_matter() {
    let durations = |cell, step_ms| {
        let patch = Patch {
            cell,
            step_ms,
            ..Patch::default()
        };
        let response = patch.respond().unwrap();
        (response.apd50_ms.unwrap(), response.apd90_ms.unwrap())
    };
    let (ventricle_apd50, ventricle_apd90) = durations(CellKind::Ventricular, 0.01);
    let (_, atrium_apd90) = durations(CellKind::Atrial, 0.01);
    assert!((250.0..300.0).contains(&ventricle_apd90), "{ventricle_apd90}");
    assert!(ventricle_apd50 > 0.7 * ventricle_apd90, "{ventricle_apd50}");
    assert!(atrium_apd90 < 0.7 * ventricle_apd90, "{atrium_apd90}");

    for (cell, apd90) in [
        (CellKind::Ventricular, ventricle_apd90),
        (CellKind::Atrial, atrium_apd90),
    ] {
        let (_, in_half_steps) = durations(cell, 0.005);
        assert!((in_half_steps / apd90 - 1.0).abs() < 0.001, "{in_half_steps} {apd90}");
    }

    let without_calcium = Patch {
        ca_share: 0.0,
        ..Patch::default()
    }
    .respond()
    .unwrap();
    assert!(without_calcium.apd50_ms.unwrap() < 0.3 * ventricle_apd50);
}
