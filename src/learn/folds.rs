//! Divides groups of cases into folds that each have their share of every class.

use std::collections::BTreeMap;

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

/// For each case, given as its group and its class, its fold from 0. A group stays whole.
///
/// Larger groups are placed first, each where its classes are rarest so far.
pub(crate) fn stratified<G: Ord, C: Ord>(cases: &[(G, C)], folds: usize, random: &mut ChaCha8Rng) -> Vec<usize> {
    let mut groups: BTreeMap<&G, Vec<usize>> = BTreeMap::new();
    for (index, (group, _)) in cases.iter().enumerate() {
        groups.entry(group).or_default().push(index);
    }
    let mut groups: Vec<Vec<usize>> = groups.into_values().collect();
    groups.shuffle(random);
    groups.sort_by_key(|members| std::cmp::Reverse(members.len()));

    let classes: Vec<&C> = cases.iter().map(|(_, class)| class).collect();
    // How many cases of each class each fold has.
    let mut held = BTreeMap::new();
    let mut sizes = vec![0; folds];
    let mut placed = vec![0; cases.len()];
    for members in groups {
        let alike = |fold: usize| {
            members
                .iter()
                .filter_map(|&case| held.get(&(fold, classes[case])))
                .sum::<usize>()
        };
        let fold = (0..folds).min_by_key(|&fold| (alike(fold), sizes[fold])).unwrap_or(0);
        for case in members {
            *held.entry((fold, classes[case])).or_default() += 1;
            sizes[fold] += 1;
            placed[case] = fold;
        }
    }
    placed
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn groups_stay_whole_and_every_fold_gets_its_share_of_each_class() {
        for seed in 0..20 {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let cases: Vec<(u32, bool)> = (0..400)
                .map(|_| random.random_range(0..200))
                .map(|group| (group, group % 5 == 0))
                .collect();
            let placed = stratified(&cases, 5, &mut random);
            let fold_of: BTreeMap<_, _> = cases.iter().zip(&placed).collect();
            assert!(cases.iter().zip(&placed).all(|(case, fold)| fold_of[case] == fold));
            for class in [false, true] {
                let count = |fold| {
                    cases
                        .iter()
                        .zip(&placed)
                        .filter(|&(&(_, its_class), &its_fold)| its_class == class && its_fold == fold)
                        .count()
                };
                let counts = [0, 1, 2, 3, 4].map(count);
                assert!(
                    counts.iter().max().unwrap() - counts.iter().min().unwrap() <= 2,
                    "{counts:?}"
                );
            }
        }
    }
}
