//! The mean and the variance of the cycle, with each cycle's time bent so that its phases meet.

use crate::Result;
use crate::dsp::stats::{mean, mean_and_variance, median};
use crate::dsp::{gaps, interpolate};
use crate::signal::{LeadSet, spread};

pub(crate) const POINTS: usize = 256;
const MAX_CYCLES: u64 = 2000;
/// The level at either end of a cycle is a mean over this share of it.
const END_SHARE: usize = 32;

/// At each of [`POINTS`], in millivolts and their square.
pub(crate) struct Moments {
    pub mean: Vec<f32>,
    pub variance: Vec<f32>,
}

/// `None` for fewer than two cycles.
/// A cycle is the samples of its start, its phases and its end, rising and equally many in each.
pub(crate) fn moments(leads: &LeadSet, lead: usize, cycles: &[Vec<f64>]) -> Result<Option<Moments>> {
    let usual = usual_shares(cycles);
    let mut columns = vec![Vec::new(); POINTS];
    for cycle in spread(cycles.len() as u64, 1, MAX_CYCLES).map(|index| &cycles[index.start as usize]) {
        let first = cycle[0] as u64;
        let mut values = leads.read(lead, first..cycle[cycle.len() - 1] as u64 + 2)?;
        if !gaps::bridge_invalid(&mut values).is_empty() {
            continue;
        }
        let bent: Vec<f32> = (0..POINTS)
            .map(|point| interpolate(&values, (position_of(point, cycle, &usual) - first as f64) as f32))
            .collect();

        let [start, end] = [&bent[..POINTS / END_SHARE], &bent[POINTS - POINTS / END_SHARE..]].map(mean);
        for (point, (column, value)) in columns.iter_mut().zip(&bent).enumerate() {
            column.push(f64::from(value - start - (end - start) * point as f32 / POINTS as f32));
        }
    }

    let of_points: Option<Vec<[f64; 2]>> = columns.iter().map(|column| mean_and_variance(column)).collect();
    Ok(of_points.map(|of_points| Moments {
        mean: of_points.iter().map(|&[mean, _]| mean as f32).collect(),
        variance: of_points.iter().map(|&[_, variance]| variance as f32).collect(),
    }))
}

/// Where each phase usually lies, as a share of its cycle.
fn usual_shares(cycles: &[Vec<f64>]) -> Vec<f32> {
    let share = |cycle: &[f64], phase: usize| ((cycle[phase] - cycle[0]) / (cycle[cycle.len() - 1] - cycle[0])) as f32;
    let phases = 0..cycles.first().map_or(0, Vec::len);
    phases
        .filter_map(|phase| median(cycles.iter().map(|cycle| share(cycle, phase))))
        .collect()
}

/// The position in the record of one of a cycle's [`POINTS`], when its phases are moved to the `usual` shares.
fn position_of(point: usize, cycle: &[f64], usual: &[f32]) -> f64 {
    let place = point as f32 / (POINTS - 1) as f32;
    let next = usual.partition_point(|&share| share < place).clamp(1, usual.len() - 1);
    let within = f64::from((place - usual[next - 1]) / (usual[next] - usual[next - 1]));
    cycle[next - 1] + within * (cycle[next] - cycle[next - 1])
}
