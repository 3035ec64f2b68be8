//! A measure's distribution, counted while its values stream by.

use std::collections::BTreeMap;

use maud::{Markup, html};

use crate::report::chart::Chart;
use crate::report::chart::colours::BLUE;
use crate::report::frame::table;

const SIZE: [f64; 2] = [340.0, 190.0];
/// A histogram's bins are widened until it has no more.
const MAX_BINS: i64 = 60;
/// Of fewer records a histogram says nothing.
const MIN_DRAWN: usize = 10;
const QUANTILES: [f64; 7] = [0.0, 0.02, 0.25, 0.5, 0.75, 0.98, 1.0];

pub(super) struct Distribution {
    title: &'static str,
    unit: &'static str,
    /// Values are counted to so many decimals, as they are shown.
    decimals: i32,
    /// In steps of the last decimal, as are the keys of `counts`.
    bin: i64,
    counts: BTreeMap<i64, usize>,
    total: usize,
}

impl Distribution {
    pub fn new(title: &'static str, unit: &'static str, decimals: i32, bin: f64) -> Self {
        Self {
            title,
            unit,
            decimals,
            bin: (bin * 10_f64.powi(decimals)).round() as i64,
            counts: BTreeMap::new(),
            total: 0,
        }
    }

    pub fn add(&mut self, value: f64) {
        let steps = (value * 10_f64.powi(self.decimals)).round() as i32;
        *self.counts.entry(steps.into()).or_default() += 1;
        self.total += 1;
    }

    fn value_of(&self, steps: i64) -> f64 {
        steps as f64 / 10_f64.powi(self.decimals)
    }

    /// Between the two nearest values, as NumPy and the stage `summarise` take it.
    fn quantile(&self, share: f64) -> Option<f64> {
        let nth = |rank: f64| {
            let mut seen = 0;
            let reaches_it = |&(_, &count): &(&i64, &usize)| {
                seen += count;
                seen > rank as usize
            };
            self.counts
                .iter()
                .find(reaches_it)
                .map(|(&steps, _)| self.value_of(steps))
        };
        let rank = share * self.total.checked_sub(1)? as f64;
        let (below, above) = (nth(rank.floor())?, nth(rank.ceil())?);
        Some(below + (above - below) * rank.fract())
    }

    fn row(&self) -> Vec<String> {
        let shown = |share| {
            self.quantile(share)
                .map_or("–".into(), |value| format!("{value:.*}", self.decimals as usize))
        };
        let start = [format!("{}, {}", self.title, self.unit), self.total.to_string()];
        start.into_iter().chain(QUANTILES.map(shown)).collect()
    }

    fn histogram(&self) -> Option<Chart> {
        let (&lowest, &highest) = self.counts.keys().next().zip(self.counts.keys().next_back())?;
        let bin = self.bin * ((highest - lowest) / (self.bin * MAX_BINS) + 1);
        let mut bins: BTreeMap<i64, usize> = BTreeMap::new();
        for (steps, count) in &self.counts {
            *bins.entry(steps.div_euclid(bin)).or_default() += count;
        }

        let edge = |index: i64| self.value_of(index * bin);
        let span = [edge(lowest.div_euclid(bin)), edge(highest.div_euclid(bin) + 1)];
        let share = |count: usize| 100.0 * count as f64 / self.total as f64;
        let tallest = share(*bins.values().max()?);
        let mut chart = Chart::new(
            self.title,
            SIZE,
            (self.unit, span),
            ("% of records", [0.0, 1.05 * tallest]),
        );
        chart.columns(
            bins.iter()
                .map(|(&index, &count)| ([edge(index), edge(index + 1)], share(count))),
            BLUE,
        );
        Some(chart)
    }
}

pub(super) fn section<'a>(distributions: impl Iterator<Item = &'a Distribution>) -> Markup {
    let known: Vec<_> = distributions.filter(|distribution| distribution.total > 0).collect();
    if known.iter().all(|distribution| distribution.total < 2) {
        return html! {};
    }
    let drawn = known.iter().filter(|distribution| distribution.total >= MIN_DRAWN);
    let charts: Vec<Chart> = drawn.filter_map(|distribution| distribution.histogram()).collect();
    let headings = [
        "measure", "records", "lowest", "2%", "25%", "median", "75%", "98%", "highest",
    ];
    html! {
        (table(&headings, 1, known.iter().map(|distribution| distribution.row())))
        @if !charts.is_empty() { figure { @for chart in charts { (chart.draw(0.0)) } } }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_lie_between_the_nearest_values() {
        let mut distribution = Distribution::new("", "", 1, 1.0);
        assert_eq!(distribution.quantile(0.5), None);
        for value in [4.0, -1.04, 4.0, 10.0, 2.0, 3.0] {
            distribution.add(value);
        }
        assert_eq!(
            [0.0, 0.25, 0.5, 1.0].map(|share| distribution.quantile(share).unwrap()),
            [-1.0, 2.25, 3.5, 10.0]
        );
    }
}
