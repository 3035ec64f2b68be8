//! A share of a run's records, which one process computes beside others into the same folder.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::str::FromStr;

use super::source::Entry;

/// Share `number`, from 1, of `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    pub number: u32,
    pub count: u32,
}

pub(crate) const MAX_SHARDS: u32 = 100_000;

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parsed = text.split_once('/').and_then(|(number, count)| {
            Some(Self {
                number: number.parse().ok()?,
                count: count.parse().ok()?,
            })
        });
        let is_sound = |own: &Self| (1..=own.count).contains(&own.number) && own.count <= MAX_SHARDS;
        parsed
            .filter(is_sound)
            .ok_or_else(|| format!("expected I/N, such as 2/8, with I from 1 to N and N up to {MAX_SHARDS}"))
    }
}

impl Shard {
    /// Part of the names of its own files.
    pub(super) fn tag(self) -> String {
        format!("{}-of-{}", self.number, self.count)
    }
}

/// For each record, the number of its shard. It follows from the records' names and sizes alone.
pub(super) fn assign(entries: &[Entry], count: u32) -> Vec<u32> {
    balanced(&entries.iter().map(Entry::samples).collect::<Vec<_>>(), count)
}

/// From the largest down, each goes to the shard that has the least so far.
fn balanced(sizes: &[u64], count: u32) -> Vec<u32> {
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.sort_by_key(|&index| Reverse(sizes[index]));
    let (mut loads, mut numbers): (BinaryHeap<_>, _) = (
        (1..=count).map(|number| Reverse((0_u64, number))).collect(),
        vec![1; sizes.len()],
    );
    for index in order {
        if let Some(mut lightest) = loads.peek_mut() {
            (lightest.0.0, numbers[index]) = (lightest.0.0.saturating_add(sizes[index]), lightest.0.1);
        }
    }
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_long_record_has_a_shard_to_itself_and_the_rest_are_even() {
        let sizes: Vec<u64> = (1..=100).chain([2600]).collect();
        let numbers = balanced(&sizes, 3);
        let loads = [1, 2, 3].map(|number| {
            sizes
                .iter()
                .zip(&numbers)
                .filter(|own| *own.1 == number)
                .map(|own| own.0)
                .sum::<u64>()
        });
        assert_eq!(loads, [2600, 2525, 2525]);
        assert_eq!(
            ["0/2", "3/2", "1", "a/b", "2/2"].map(|text| text.parse::<Shard>().is_ok()),
            [false, false, false, false, true]
        );
    }
}
