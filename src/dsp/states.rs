//! The most likely path through two states, by Viterbi's algorithm.

/// For each step, whether it is in the second state, from the log odds of that state at each step
/// and the log odds that a change of state costs.
pub(crate) fn two_states(log_odds: impl Iterator<Item = f32>, price: f32) -> Vec<bool> {
    // How far the best path into the second state is ahead of that into the first.
    let ahead = |lead: &mut f32, odds: f32| {
        *lead = lead.clamp(-price, price) + odds;
        Some(*lead)
    };
    let (leads, mut state): (Vec<f32>, _) = (log_odds.scan(0.0, ahead).collect(), None);
    let mut states: Vec<bool> = leads
        .iter()
        .rev()
        .map(|&lead| *state.insert(state.filter(|_| lead.abs() <= price).unwrap_or(lead > 0.0)))
        .collect();
    states.reverse();
    states
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_path_is_the_best_of_all_paths() {
        for seed in 0..50 {
            let odds = crate::simulate::white_noise(seed, 10);
            let worth = |path: &[bool]| {
                let changes = path.windows(2).filter(|pair| pair[0] != pair[1]).count();
                path.iter()
                    .zip(&odds)
                    .map(|(&state, odds)| f32::from(state) * odds)
                    .sum::<f32>()
                    - 0.8 * changes as f32
            };
            let best = (0..1024)
                .map(|bits| worth(&(0..10).map(|i| bits >> i & 1 == 1).collect::<Vec<_>>()))
                .fold(f32::MIN, f32::max);
            assert!((worth(&two_states(odds.iter().copied(), 0.8)) - best).abs() < 1e-5);
        }
    }
}
