//! Gradient-boosted trees on the log loss, grown from histograms (Friedman 2001; Chen and Guestrin 2016).
//!
//! The settings were chosen by cross-validation on 1,744 PTB-XL records, where they hardly matter.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::case::Case;
use crate::dsp::lanes;
use crate::dsp::stats::sigmoid;

const DEPTH: usize = 4;
const LEAVES: usize = 1 << DEPTH;
const BINS: usize = 32;
const TREES_AT_ONCE: usize = 8;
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
/// A node that is not worth a cut has this one, which sends everything left.
const NO_CUT: f32 = 1e30;

/// A component and a cut; a value above the cut goes right.
type Node = (u32, f32);

/// A full tree: its nodes level by level, and the values of its leaves.
#[derive(Serialize, Deserialize)]
struct Tree([Node; LEAVES - 1], [f32; LEAVES]);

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
    pull: Pull,
}

/// The slope and the curvature of the loss, of one case or summed over some.
#[derive(Clone, Copy, Default)]
struct Pull {
    slope: f32,
    curvature: f32,
}

impl Pull {
    fn of(case: &Case, margin: f32) -> Self {
        let chance = sigmoid(margin.into()) as f32;
        Self {
            slope: chance - case.target(),
            curvature: chance * (1.0 - chance),
        }
    }

    fn add(&mut self, more: Self) {
        self.slope += more.slope;
        self.curvature += more.curvature;
    }

    fn without(self, part: Self) -> Self {
        Self {
            slope: self.slope - part.slope,
            curvature: self.curvature - part.curvature,
        }
    }

    /// How much a leaf for these cases lowers the loss.
    fn worth(self) -> f32 {
        self.slope * self.slope / (self.curvature + RIDGE)
    }

    /// Four decimals keep a model file short.
    fn leaf_value(self, rate: f32) -> f32 {
        (-rate * self.slope / (self.curvature + RIDGE) * 1e4).round() / 1e4
    }
}

/// A cut in a column, by its index.
struct Split {
    cut: usize,
    gain: f32,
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

    /// For each of a level's nodes.
    fn best_splits(&self, members: &[Member], nodes: usize) -> impl Iterator<Item = Split> {
        let mut histograms = vec![[Pull::default(); BINS]; nodes];
        for member in members {
            histograms[member.node][usize::from(self.bins[member.case])].add(member.pull);
        }
        histograms.into_iter().map(|histogram| self.best_split(&histogram))
    }

    /// Its gain is 0 if no cut helps.
    fn best_split(&self, histogram: &[Pull; BINS]) -> Split {
        let mut whole = Pull::default();
        for &bin in histogram {
            whole.add(bin);
        }

        let mut left = Pull::default();
        let mut best = Split { cut: 0, gain: 0.0 };
        for (cut, &bin) in histogram[..self.cuts.len()].iter().enumerate() {
            left.add(bin);
            let right = whole.without(left);
            let gain = left.worth() + right.worth() - whole.worth();
            if gain > best.gain && left.curvature.min(right.curvature) >= MIN_CURVATURE {
                best = Split { cut, gain };
            }
        }
        best
    }
}

/// 0 for left and 1 for right. It is a number because a branch on it could not be predicted.
fn side((component, cut): Node, values: &[f32]) -> usize {
    usize::from(values[component as usize] > cut)
}

impl Tree {
    fn grow(cases: &[Case], columns: &[Column], components: &[usize], mut members: Vec<Member>, rate: f32) -> Self {
        let mut nodes = [(0, NO_CUT); LEAVES - 1];
        for width in (0..DEPTH).map(|depth| 1 << depth) {
            let level = &mut nodes[width - 1..][..width];
            let mut gains = vec![0.0; width];
            for &component in components {
                let column = &columns[component];
                for (node, split) in column.best_splits(&members, width).enumerate() {
                    if split.gain > gains[node] {
                        gains[node] = split.gain;
                        level[node] = (component as u32, column.cuts[split.cut]);
                    }
                }
            }
            for member in &mut members {
                member.node = 2 * member.node + side(level[member.node], cases[member.case].values);
            }
        }

        let mut leaves = [Pull::default(); LEAVES];
        for member in &members {
            leaves[member.node].add(member.pull);
        }
        Self(nodes, leaves.map(|pull| pull.leaf_value(rate)))
    }

    fn value(&self, values: &[f32]) -> f32 {
        let [leaf] = leaves(std::array::from_ref(self), values);
        leaf
    }
}

/// The value of the leaf that a case reaches in each tree.
fn leaves<const N: usize>(trees: &[Tree; N], values: &[f32]) -> [f32; N] {
    let mut indices = [0; N];
    for _ in 0..DEPTH {
        for (index, Tree(nodes, _)) in indices.iter_mut().zip(trees) {
            *index = 2 * *index + 1 + side(nodes[*index], values);
        }
    }
    lanes(|tree| trees[tree].1[indices[tree] - (LEAVES - 1)])
}

impl Forest {
    /// `cases` must not be empty, but may be of one class.
    pub fn fit(cases: &[Case], trees: u32, random: &mut ChaCha8Rng) -> Self {
        let inputs = cases[0].values.len();
        let columns: Vec<Column> = (0..inputs).map(|component| Column::new(cases, component)).collect();
        let positives = cases.iter().filter(|case| case.positive).count() as f32;
        let base = ((positives + 0.5) / (cases.len() as f32 - positives + 0.5)).ln();
        let seen = ((inputs as f64 * COMPONENT_SHARE) as usize).max(MIN_COMPONENTS);
        let rate = (TOTAL_RATE / trees as f32).min(MAX_RATE);

        let mut forest = Self {
            base,
            trees: Vec::new(),
        };
        let mut margins = vec![base; cases.len()];
        let mut components: Vec<usize> = (0..inputs).collect();
        for _ in 0..trees {
            let member = |case: usize| Member {
                case,
                node: 0,
                pull: Pull::of(&cases[case], margins[case]),
            };
            let members = (0..cases.len())
                .filter(|_| random.random_bool(CASE_SHARE))
                .map(member)
                .collect();
            let (chosen, _) = components.partial_shuffle(random, seen);
            let tree = Tree::grow(cases, &columns, chosen, members, rate);

            for (margin, case) in margins.iter_mut().zip(cases) {
                *margin += tree.value(case.values);
            }
            forest.trees.push(tree);
        }
        forest
    }

    /// The log odds.
    pub fn margin(&self, values: &[f32]) -> f32 {
        // Several trees are descended side by side, since each step waits for the one before.
        let (groups, rest) = self.trees.as_chunks::<TREES_AT_ONCE>();
        let mut sum = 0.0;
        for group in groups {
            sum = leaves(group, values).into_iter().fold(sum, |sum, leaf| sum + leaf);
        }
        self.base + rest.iter().fold(sum, |sum, tree| sum + tree.value(values))
    }

    pub fn takes(&self, inputs: usize) -> bool {
        self.trees
            .iter()
            .flat_map(|Tree(nodes, _)| *nodes)
            .all(|(component, _)| (component as usize) < inputs)
    }
}
