//! A share of a run's records, which one process computes beside others into the same folder.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::str::FromStr;

use crate::engine::source::Entry;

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
        let parse = |(number, count): (&str, &str)| {
            Some(Self {
                number: number.parse().ok()?,
                count: count.parse().ok()?,
            })
        };
        match text.split_once('/').and_then(parse) {
            Some(shard) if (1..=shard.count).contains(&shard.number) && shard.count <= MAX_SHARDS => Ok(shard),
            _ => Err(format!(
                "expected I/N, such as 2/8, with I from 1 to N and N up to {MAX_SHARDS}"
            )),
        }
    }
}

impl Shard {
    /// Part of the names of its own files.
    pub(in crate::engine) fn tag(self) -> String {
        format!("{}-of-{}", self.number, self.count)
    }
}

/// For each record, the number of its shard. It follows from the records' names and sizes alone.
pub(in crate::engine) fn assign_shards(entries: &[Entry], count: u32) -> Vec<u32> {
    balanced(&entries.iter().map(Entry::samples).collect::<Vec<_>>(), count)
}

/// From the largest down, each goes to the shard that has the least so far.
fn balanced(sizes: &[u64], count: u32) -> Vec<u32> {
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.sort_by_key(|&index| Reverse(sizes[index]));

    let mut loads: BinaryHeap<_> = (1..=count).map(|number| Reverse((0_u64, number))).collect();
    let mut numbers = vec![1; sizes.len()];
    for index in order {
        if let Some(Reverse((load, number))) = loads.pop() {
            numbers[index] = number;
            loads.push(Reverse((load.saturating_add(sizes[index]), number)));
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
        let mut loads = [0; 3];
        for (size, number) in sizes.iter().zip(balanced(&sizes, 3)) {
            loads[number as usize - 1] += size;
        }
        assert_eq!(loads, [2600, 2525, 2525]);
        assert_eq!(
            ["0/2", "3/2", "1", "a/b", "2/2"].map(|text| text.parse::<Shard>().is_ok()),
            [false, false, false, false, true]
        );
    }
}
