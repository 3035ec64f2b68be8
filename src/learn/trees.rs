//! Gradient-boosted trees on the log loss, grown from histograms (Friedman 2001; Chen and Guestrin 2016).
//!
//! The settings were chosen by cross-validation on 1,744 PTB-XL records, where they hardly matter.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::{Case, sigmoid};

const DEPTH: usize = 4;
const LEAVES: usize = 1 << DEPTH;
const BINS: usize = 32;
/// The learning rate is this over the number of trees.
const TOTAL_RATE: f32 = 12.0;
const MAX_RATE: f32 = 0.3;
/// Each tree sees this share of the cases, and of the components.
const CASE_SHARE: f64 = 0.8;
const COMPONENT_SHARE: f64 = 0.15;
/// Of a short vector it sees at least this many.
const MIN_COMPONENTS: usize = 8;
/// The ridge penalty on a leaf, and the least curvature of the loss that a leaf must hold.
const RIDGE: f32 = 1.0;
const MIN_CURVATURE: f32 = 0.3;

/// A full tree, level by level. A node is a component and a cut; a value above the cut goes right.
#[derive(Serialize, Deserialize)]
struct Tree([(u32, f32); LEAVES - 1], [f32; LEAVES]);

#[derive(Serialize, Deserialize)]
pub(super) struct Forest {
    base: f32,
    trees: Vec<Tree>,
}

/// One component: its cuts, and for each case how many of them lie below it.
struct Column {
    cuts: Vec<f32>,
    bins: Vec<u8>,
}

/// A case in the tree that is being grown.
struct Member {
    case: usize,
    /// Its place in the current level.
    node: usize,
    /// The slope and the curvature of its loss.
    pull: [f32; 2],
}

impl Column {
    fn new(cases: &[Case], component: usize) -> Self {
        let mut sorted: Vec<f32> = cases.iter().map(|case| case.values[component]).collect();
        sorted.sort_unstable_by(f32::total_cmp);
        let mut cuts: Vec<f32> = (1..BINS).map(|bin| sorted[bin * sorted.len() / BINS]).collect();
        cuts.dedup();
        let bins = cases
            .iter()
            .map(|case| cuts.partition_point(|&cut| cut < case.values[component]) as u8)
            .collect();
        Self { cuts, bins }
    }

    /// For each of a level's nodes: the gain of its best cut, and that cut's index.
    fn best_cuts(&self, members: &[Member], nodes: usize) -> impl Iterator<Item = (f32, usize)> {
        let mut histograms = vec![[[0.0_f32; 2]; BINS]; nodes];
        members
            .iter()
            .for_each(|own| add(&mut histograms[own.node][usize::from(self.bins[own.case])], own.pull));
        let worth = |[slope, curvature]: [f32; 2]| slope * slope / (curvature + RIDGE);
        histograms.into_iter().map(move |histogram| {
            let (mut all, mut left, mut best) = ([0.0; 2], [0.0; 2], (0.0, 0));
            histogram.iter().for_each(|&bin| add(&mut all, bin));
            for (cut, &bin) in histogram[..self.cuts.len()].iter().enumerate() {
                add(&mut left, bin);
                let right = [all[0] - left[0], all[1] - left[1]];
                let gain = worth(left) + worth(right) - worth(all);
                if gain > best.0 && left[1].min(right[1]) >= MIN_CURVATURE {
                    best = (gain, cut);
                }
            }
            best
        })
    }
}

fn add(sum: &mut [f32; 2], pull: [f32; 2]) {
    *sum = [sum[0] + pull[0], sum[1] + pull[1]];
}

impl Tree {
    fn grow(cases: &[Case], columns: &[Column], components: &[usize], mut members: Vec<Member>, rate: f32) -> Self {
        // A node that is not worth a cut sends everything left.
        let mut nodes = [(0, 1e30); LEAVES - 1];
        for width in (0..DEPTH).map(|depth| 1 << depth) {
            let (level, mut gains) = (&mut nodes[width - 1..][..width], vec![0.0; width]);
            for &component in components {
                for (node, (gain, cut)) in columns[component].best_cuts(&members, width).enumerate() {
                    if gain > gains[node] {
                        (gains[node], level[node]) = (gain, (component as u32, columns[component].cuts[cut]));
                    }
                }
            }
            for member in &mut members {
                let (component, cut) = level[member.node];
                member.node = 2 * member.node + usize::from(cases[member.case].values[component as usize] > cut);
            }
        }
        let mut sums = [[0.0; 2]; LEAVES];
        members
            .iter()
            .for_each(|member| add(&mut sums[member.node], member.pull));
        // Four decimals keep a model file short.
        Self(
            nodes,
            sums.map(|[slope, curvature]| (-rate * slope / (curvature + RIDGE) * 1e4).round() / 1e4),
        )
    }

    fn value(&self, values: &[f32]) -> f32 {
        let descend = |node: usize, _| 2 * node + 1 + usize::from(values[self.0[node].0 as usize] > self.0[node].1);
        self.1[(0..DEPTH).fold(0, descend) + 1 - LEAVES]
    }
}

impl Forest {
    /// `cases` must not be empty, but may be of one class.
    pub fn fit(cases: &[Case], trees: u32, random: &mut ChaCha8Rng) -> Self {
        let inputs = cases[0].values.len();
        let columns: Vec<Column> = (0..inputs).map(|component| Column::new(cases, component)).collect();
        let positives = cases.iter().filter(|case| case.positive).count() as f32;
        let base = ((positives + 0.5) / (cases.len() as f32 - positives + 0.5)).ln();
        let (mut margins, mut components) = (vec![base; cases.len()], (0..inputs).collect::<Vec<_>>());
        let seen = ((inputs as f64 * COMPONENT_SHARE) as usize).max(MIN_COMPONENTS);
        let grow = |_| {
            let member = |case: usize| {
                let chance = sigmoid(margins[case].into()) as f32;
                Member {
                    case,
                    node: 0,
                    pull: [chance - f32::from(cases[case].positive), chance * (1.0 - chance)],
                }
            };
            let members = (0..cases.len())
                .filter(|_| random.random_bool(CASE_SHARE))
                .map(member)
                .collect();
            let (chosen, _) = components.partial_shuffle(random, seen);
            let tree = Tree::grow(
                cases,
                &columns,
                chosen,
                members,
                (TOTAL_RATE / trees as f32).min(MAX_RATE),
            );
            margins
                .iter_mut()
                .zip(cases)
                .for_each(|(margin, case)| *margin += tree.value(case.values));
            tree
        };
        Self {
            base,
            trees: (0..trees).map(grow).collect(),
        }
    }

    /// The log odds.
    pub fn margin(&self, values: &[f32]) -> f32 {
        self.base + self.trees.iter().map(|tree| tree.value(values)).sum::<f32>()
    }

    pub fn takes(&self, inputs: usize) -> bool {
        self.trees
            .iter()
            .flat_map(|tree| tree.0)
            .all(|(component, _)| (component as usize) < inputs)
    }
}
