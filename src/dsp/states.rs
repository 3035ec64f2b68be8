//! The most likely path through two states, by Viterbi's algorithm.

/// For each step, whether it is in the second state, from the log odds of that state at each step
/// and the log odds that a change of state costs.
pub(crate) fn two_states(log_odds: impl Iterator<Item = f32>, price: f32) -> Vec<bool> {
    // How far the best path into the second state is ahead of that into the first.
    let mut advantages = Vec::with_capacity(log_odds.size_hint().0);
    let mut advantage = 0.0_f32;
    for odds in log_odds {
        advantage = advantage.clamp(-price, price) + odds;
        advantages.push(advantage);
    }

    // Backwards, a step keeps the state of the next one unless its advantage outweighs a change.
    let mut states: Vec<bool> = Vec::with_capacity(advantages.len());
    for &advantage in advantages.iter().rev() {
        let state = match states.last() {
            Some(&next) if advantage.abs() <= price => next,
            _ => advantage > 0.0,
        };
        states.push(state);
    }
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
                let gains = path
                    .iter()
                    .zip(&odds)
                    .map(|(&state, &odds)| if state { odds } else { 0.0 });
                gains.sum::<f32>() - 0.8 * changes as f32
            };
            let best = (0..1024)
                .map(|bits| worth(&(0..10).map(|i| bits >> i & 1 == 1).collect::<Vec<_>>()))
                .fold(f32::MIN, f32::max);
            assert!((worth(&two_states(odds.iter().copied(), 0.8)) - best).abs() < 1e-5);
        }
    }
}
