//! The mean and the variance of the cycle, with each cycle's time bent so that its phases meet.

use crate::Result;
use crate::dsp::stats::{mean, mean_and_variance, median};
use crate::dsp::{gaps, interpolate};
use crate::signal::{LeadSet, spread};

pub(crate) const POINTS: usize = 256;
const MAX_CYCLES: u64 = 2000;
/// The level at either end of a cycle is a mean over this share of it.
const END_SHARE: usize = 32;

/// The mean in millivolts and the variance at each of [`POINTS`]; `None` for fewer than two cycles.
/// A cycle is the samples of its start, its phases and its end, rising and equally many in each.
pub(crate) fn moments(leads: &LeadSet, lead: usize, cycles: &[Vec<f64>]) -> Result<Option<[Vec<f32>; 2]>> {
    let share = |own: &Vec<f64>, phase: usize| ((own[phase] - own[0]) / (own[own.len() - 1] - own[0])) as f32;
    let phases = 0..cycles.first().map_or(0, Vec::len);
    let usual: Vec<f32> = phases
        .filter_map(|phase| median(cycles.iter().map(|own| share(own, phase))))
        .collect();
    let mut columns = vec![Vec::new(); POINTS];
    for cycle in spread(cycles.len() as u64, 1, MAX_CYCLES).map(|index| &cycles[index.start as usize]) {
        let first = cycle[0] as u64;
        let mut values = leads.read(lead, first..cycle[cycle.len() - 1] as u64 + 2)?;
        if !gaps::bridge_invalid(&mut values).is_empty() {
            continue;
        }
        let point = |index: usize| {
            let place = index as f32 / (POINTS - 1) as f32;
            let next = usual.partition_point(|&own| own < place).clamp(1, usual.len() - 1);
            let within = f64::from((place - usual[next - 1]) / (usual[next] - usual[next - 1]));
            interpolate(
                &values,
                (cycle[next - 1] + within * (cycle[next] - cycle[next - 1]) - first as f64) as f32,
            )
        };
        let bent: Vec<f32> = (0..POINTS).map(point).collect();
        let [start, end] = [&bent[..POINTS / END_SHARE], &bent[POINTS - POINTS / END_SHARE..]].map(mean);
        for (index, (column, value)) in columns.iter_mut().zip(&bent).enumerate() {
            column.push(f64::from(value - start - (end - start) * index as f32 / POINTS as f32));
        }
    }
    let moments: Option<Vec<[f64; 2]>> = columns.iter().map(|column| mean_and_variance(column)).collect();
    Ok(moments.map(|moments| [0, 1].map(|which| moments.iter().map(|own| own[which] as f32).collect())))
}
