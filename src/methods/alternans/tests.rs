use super::*;
use crate::signal::{BeatClass, Samples};
use crate::simulate::white_noise;

const FS: f64 = 500.0;

/// The verdicts of all methods on beats after these intervals, whose P and T waves alternate by so many microvolts.
fn verdicts(intervals_s: &[f64], [p_uv, t_uv]: [f64; 2]) -> Vec<Option<bool>> {
    let len = ((intervals_s.iter().sum::<f64>() + 1.0) * FS) as usize;
    let mut lead: Vec<f32> = white_noise(1, len).iter().map(|value| value * 0.004).collect();
    let mut time = 0.0;
    let mut beats = Vec::new();
    for (&interval, half) in intervals_s.iter().zip([0.5e-3, -0.5e-3].into_iter().cycle()) {
        time += interval;
        let tempo = interval.min(1.0).sqrt();
        let waves = [
            (-0.09, 0.012, 0.1 + half * p_uv),
            (0.0, 0.012, 1.5),
            (0.28 * tempo, 0.04 * tempo, 0.4 + half * t_uv),
        ];
        for (i, value) in lead
            .iter_mut()
            .enumerate()
            .skip(((time - 0.2) * FS) as usize)
            .take((0.8 * FS) as usize)
        {
            let wave = |(at, width, size): (f64, f64, f64)| {
                size * (-0.5 * ((i as f64 / FS - time - at) / width).powi(2)).exp()
            };
            *value += waves.map(wave).iter().sum::<f64>() as f32;
        }
        beats.push(Beat {
            sample: (time * FS).round() as u64,
            class: BeatClass::Normal,
            after_gap: false,
        });
    }
    let leads = [lead];
    let signal = Samples::new(&leads, FS);
    let Analysis { windows, .. } =
        analyse(&LeadSet::select(&signal, &[]).unwrap(), &beats, &Settings::default()).unwrap();
    (0..Method::ALL.len())
        .map(|method| summarise(&windows, &Settings::default(), method).positive)
        .collect()
}

#[test]
fn each_method_finds_alternans_in_the_shortest_series() {
    for count in 48..52 {
        assert_eq!(verdicts(&vec![0.8; count], [0.0, 100.0]), [Some(true); 4], "{count}");
    }
}

#[test]
fn a_pause_that_costs_a_short_record_one_window_does_not_cost_its_verdict() {
    let mut intervals = [0.8; 200];
    intervals[5] = 6.0;
    assert_eq!(verdicts(&intervals, [0.0, 100.0]), [Some(true); 4]);
}

#[test]
fn the_next_p_wave_is_not_taken_for_the_t_wave_when_the_heart_speeds_up() {
    let intervals = [vec![1.0; 700], vec![0.38; 300]].concat();
    assert_eq!(verdicts(&intervals, [40.0, 0.0]), [Some(false); 4]);
    assert_eq!(verdicts(&intervals, [0.0, 40.0]), [Some(true); 4]);
}
