//! Compares wave marks with a reference.

use crate::signal::{Annotation, BeatClass, code};

/// The points that references mark: onset, peak and end of P, QRS and T.
pub(crate) const POINTS: [&str; 9] = [
    "p_on", "p_peak", "p_off", "qrs_on", "qrs_peak", "qrs_off", "t_on", "t_peak", "t_off",
];
pub(crate) const P_PEAK: usize = 1;
pub(crate) const QRS_PEAK: usize = 4;
pub(crate) const T_PEAK: usize = 7;

/// Times are quotients of samples, so an error of exactly the window may come out a hair above it.
const WINDOW_SLACK: f64 = 1e-9;

/// The waves in WFDB's waveform notation, where `(` and `)` enclose a `p`, a beat or a `t`. Each is the index of its
/// peak among [`POINTS`], and the times of its onset, peak and end. Either bracket may be missing.
pub(crate) fn marked_waves(annotations: &[Annotation]) -> impl Iterator<Item = (usize, [Option<f64>; 3])> {
    let bracket = |index: usize, code: u8| {
        let neighbour = annotations.get(index).filter(|neighbour| neighbour.code == Some(code));
        neighbour.map(|neighbour| neighbour.time_s)
    };
    annotations.iter().enumerate().filter_map(move |(index, annotation)| {
        let peak = match annotation.code? {
            code::P_WAVE => P_PEAK,
            code::T_WAVE => T_PEAK,
            code => BeatClass::from_code(code).map(|_| QRS_PEAK)?,
        };
        let onset_s = bracket(index.wrapping_sub(1), code::WAVE_ON);
        Some((
            peak,
            [onset_s, Some(annotation.time_s), bracket(index + 1, code::WAVE_OFF)],
        ))
    })
}

/// The times of each of [`POINTS`] in that notation, up to the record's end.
pub(crate) fn reference_points(annotations: &[Annotation], duration_s: f64) -> [Vec<f64>; 9] {
    let mut points: [Vec<f64>; 9] = Default::default();
    for (peak, marks) in marked_waves(annotations) {
        for (times, mark) in points[peak - 1..].iter_mut().zip(marks) {
            times.extend(mark.filter(|&time_s| time_s <= duration_s));
        }
    }
    for times in &mut points {
        times.sort_by(f64::total_cmp);
    }
    points
}

/// How far the nearest of the ascending `times` is from `time`, if it is within `window`.
pub(crate) fn nearest(times: &[f64], time: f64, window: f64) -> Option<f64> {
    let after = times.partition_point(|&mark| mark < time);
    let around = times[after.saturating_sub(1)..].iter().take(2).map(|mark| mark - time);
    around
        .min_by(|a, b| a.abs().total_cmp(&b.abs()))
        .filter(|error| error.abs() <= window + WINDOW_SLACK)
}

/// The mean and the SD of errors, from their number, sum and sum of squares.
pub(crate) fn mean_and_sd([count, sum, squares]: [f64; 3]) -> (Option<f64>, Option<f64>) {
    let mean = (count > 0.0).then(|| sum / count);
    let sd = (count > 1.0).then(|| ((squares - sum * sum / count) / (count - 1.0)).max(0.0).sqrt());
    (mean, sd)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_belong_to_the_wave_beside_them() {
        // ( p ) ( N ) t ) ( u )
        let annotations: Vec<_> = (0..)
            .zip([39, 24, 40, 39, 1, 40, 27, 40, 39, 29, 40])
            .map(|(i, code)| Annotation::coded(f64::from(i), code))
            .collect();
        assert_eq!(
            reference_points(&annotations, 5.5).map(|times| times.len()),
            [1, 1, 1, 1, 1, 1, 0, 0, 0]
        );
        let firsts =
            reference_points(&annotations, 7.0).map(|times| times.iter().map(|&time| time as i32).collect::<Vec<_>>());
        assert_eq!(
            firsts,
            [
                vec![0],
                vec![1],
                vec![2],
                vec![3],
                vec![4],
                vec![5],
                vec![],
                vec![6],
                vec![7]
            ]
        );
    }

    #[test]
    fn the_nearest_mark_within_the_window_matches() {
        let found = [1.0, 1.4, 3.0].map(|time| nearest(&[0.875, 1.25], time, 0.15).map(|error| (error * 1e3).round()));
        assert_eq!(found, [Some(-125.0), Some(-150.0), None]);
    }

    #[test]
    fn the_sd_is_that_of_a_sample() {
        assert_eq!(mean_and_sd([3.0, 6.0, 14.0]), (Some(2.0), Some(1.0)));
        assert_eq!(mean_and_sd([0.0; 3]), (None, None));
    }
}
