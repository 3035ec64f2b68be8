//! Replaces outliers with the nearest good value on their left (Zaichenko et al. 2023).
//!
//! The paper finds them from the distribution of amplitudes alone. So that R peaks and large
//! ectopic beats survive, an outlier here must also be brief and begin with a jump.

/// Outliers are far fewer than this share of the samples, and the tips of R waves are more.
const TAIL: f64 = 0.005;

/// An outlier lies beyond the central 99% of `values` by `distance` times their range, and lasts
/// at most `longest` samples.
pub(crate) fn replace(values: &[f32], distance: f32, longest: usize) -> Vec<f32> {
    let mut output = values.to_vec();
    let tail = (TAIL * values.len() as f64) as usize;
    let [low, high] =
        [tail, values.len() - 1 - tail].map(|rank| *output.select_nth_unstable_by(rank, f32::total_cmp).1);
    output.copy_from_slice(values);

    let margin = distance * (high - low);
    let is_far = |value: f32| value > high + margin || value < low - margin;

    let mut start = 0;
    for run in values.chunk_by(|&a, &b| is_far(a) == is_far(b)) {
        // At the very start there is nothing on the left.
        let good = values.get(if start == 0 { run.len() } else { start - 1 });
        let is_brief_and_far = is_far(run[0]) && run.len() <= longest;
        if is_brief_and_far
            && let Some(&good) = good
            && (run[0] - good).abs() > margin
        {
            output[start..start + run.len()].fill(good);
        }
        start += run.len();
    }
    output
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulate::{LeadName, Settings, Simulation};

    #[test]
    fn spikes_go_and_every_beat_stays_even_a_rare_huge_one() {
        let settings = Settings {
            leads: vec![LeadName::II],
            heart_rate_bpm: Some(35.0),
            ..Settings::default()
        };
        let simulation = Simulation::new(&settings, 1);
        let mut clean = simulation.samples().remove(0);
        let beat = (simulation.beats[5].time_s * settings.fs) as usize;
        for value in &mut clean[beat - 40..beat + 40] {
            *value *= 5.0;
        }
        assert_eq!(replace(&clean, 1.0, 5), clean);

        let mut spoilt = clean.clone();
        let mut expected = clean.clone();
        for (range, spike, good) in [(0..1, 9.0, 1), (700..703, -6.0, 699), (20_000..20_001, 30.0, 19_999)] {
            spoilt[range.clone()].fill(spike);
            expected[range].fill(clean[good]);
        }
        assert_eq!(replace(&spoilt, 1.0, 5), expected);
    }
}
