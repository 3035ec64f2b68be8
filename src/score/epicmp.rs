//! Episode-by-episode comparison by the rules of the WFDB program `epicmp` (ANSI/AAMI EC57).

use std::collections::BTreeMap;

use crate::signal::Episode;

/// The episodes of all leads that overlap, as one.
pub(crate) struct United {
    pub start_s: f64,
    pub end_s: f64,
    /// The time and size of the last extremum of each lead.
    peaks: BTreeMap<usize, (f64, f64)>,
}

impl United {
    /// The lead, the time and the size of its largest extremum.
    pub fn largest_peak(&self) -> Option<(usize, f64, f64)> {
        let peaks = self.peaks.iter().map(|(&lead, &(time_s, size))| (lead, time_s, size));
        peaks.max_by(|(.., size), (.., other)| size.abs().total_cmp(&other.abs()))
    }
}

/// How the episodes of one side are matched by those of the other.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Side {
    pub matched: usize,
    pub episodes: usize,
    pub overlap_s: f64,
    pub duration_s: f64,
}

/// Scoring ends with the record, whatever an annotation file holds beyond it.
pub(crate) fn until(episodes: &[Episode], end_s: f64) -> Vec<Episode> {
    let clipped = |episode: &Episode| Episode {
        end_s: episode.end_s.min(end_s),
        peak: episode.peak.filter(|&(time_s, _)| time_s < end_s),
        ..*episode
    };
    episodes
        .iter()
        .filter(|episode| episode.start_s < end_s)
        .map(clipped)
        .collect()
}

/// Unites the leads, and clips what lies before `start_s`.
pub(crate) fn unite(episodes: &[Episode], start_s: f64) -> Vec<United> {
    let mut sorted = episodes.to_vec();
    sorted.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    let mut united: Vec<United> = Vec::new();
    for episode in sorted {
        let peak = episode.peak.map(|peak| (episode.lead, peak));
        match united.last_mut().filter(|last| episode.start_s <= last.end_s) {
            Some(last) => {
                last.end_s = last.end_s.max(episode.end_s);
                last.peaks.extend(peak);
            }
            None => united.push(United {
                start_s: episode.start_s,
                end_s: episode.end_s,
                peaks: peak.into_iter().collect(),
            }),
        }
    }
    united.retain(|episode| episode.end_s > start_s);
    for episode in &mut united {
        episode.start_s = episode.start_s.max(start_s);
    }
    united
}

/// How much of the time from `start_s` to `end_s` some episodes cover.
pub(crate) fn covered_s(episodes: &[United], start_s: f64, end_s: f64) -> f64 {
    episodes
        .iter()
        .map(|episode| (episode.end_s.min(end_s) - episode.start_s.max(start_s)).max(0.0))
        .sum()
}

/// When an episode is matched by those of the other side.
#[derive(Clone, Copy)]
pub(crate) enum Rule {
    /// For ST and T episodes: they cover half of it, or one of its extrema.
    HalfOrExtremum,
    /// For fibrillation.
    AnyOverlap,
}

/// The time in `excluded`, where the other side has no episode, does not count; nor does an episode that has no other.
pub(crate) fn compare(episodes: &[United], other_side: &[United], rule: Rule, excluded: &[United]) -> Side {
    let is_covered = |&(time, _): &(f64, f64)| {
        other_side
            .iter()
            .any(|cover| (cover.start_s..=cover.end_s).contains(&time))
    };
    let mut side = Side::default();
    for episode in episodes {
        let is_within = |cover: &United| cover.start_s <= episode.start_s && episode.end_s <= cover.end_s;
        if excluded.iter().any(is_within) {
            continue;
        }
        let overlap_s = covered_s(other_side, episode.start_s, episode.end_s);
        let duration_s = episode.end_s - episode.start_s - covered_s(excluded, episode.start_s, episode.end_s);
        let is_matched = match rule {
            Rule::HalfOrExtremum => 2.0 * overlap_s >= duration_s || episode.peaks.values().any(is_covered),
            Rule::AnyOverlap => true,
        };
        if is_matched && overlap_s > 0.0 {
            side.matched += 1;
        }
        side.episodes += 1;
        side.overlap_s += overlap_s;
        side.duration_s += duration_s;
    }
    side
}

/// For each reference extremum from `start_s` on that a test episode of its lead covers: the test's extremum less it.
pub(crate) fn peak_errors(reference: &[Episode], test: &[Episode], start_s: f64) -> Vec<f64> {
    let error = |episode: &Episode| {
        let (time, size) = episode
            .peak
            .filter(|&(time, size)| time >= start_s && size.is_finite())?;
        let covers = |found: &&Episode| found.lead == episode.lead && (found.start_s..=found.end_s).contains(&time);
        let (_, test_size) = test.iter().find(covers)?.peak?;
        test_size.is_finite().then_some(test_size - size)
    };
    reference.iter().filter_map(error).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn episode(lead: usize, start_s: f64, peak_s: f64, end_s: f64) -> Episode {
        Episode {
            lead,
            start_s,
            end_s,
            peak: Some((peak_s, 100.0 + peak_s)),
        }
    }

    #[test]
    fn half_or_an_extremum_must_be_covered_after_uniting_and_clipping() {
        let reference = [
            episode(0, 0.0, 5.0, 20.0),
            episode(0, 100.0, 110.0, 150.0),
            episode(1, 140.0, 190.0, 200.0),
            episode(0, 300.0, 390.0, 400.0),
        ];
        let test = [
            episode(1, 15.0, 16.0, 20.0),
            episode(1, 185.0, 186.0, 195.0),
            episode(0, 300.0, 301.0, 349.0),
        ];
        let side = compare(&unite(&reference, 10.0), &unite(&test, 10.0), Rule::HalfOrExtremum, &[]);
        assert_eq!(
            side,
            Side {
                matched: 2,
                episodes: 3,
                overlap_s: 64.0,
                duration_s: 210.0
            }
        );
        assert_eq!(peak_errors(&reference, &test, 10.0), [-4.0]);
    }

    #[test]
    fn any_overlap_matches_fibrillation_and_excluded_time_is_neither_right_nor_false() {
        let spans = |spans: &[(f64, f64)]| {
            let episodes: Vec<_> = spans
                .iter()
                .map(|&(start_s, end_s)| Episode::spanning(start_s, end_s))
                .collect();
            unite(&episodes, 0.0)
        };
        let reference = spans(&[(0.0, 100.0)]);
        let flutter = spans(&[(100.0, 200.0)]);
        let test = spans(&[(99.0, 110.0), (120.0, 130.0), (190.0, 220.0)]);
        assert_eq!(compare(&reference, &test, Rule::AnyOverlap, &[]).matched, 1);
        assert_eq!(compare(&reference, &test, Rule::HalfOrExtremum, &[]).matched, 0);
        assert_eq!(
            compare(&test, &reference, Rule::AnyOverlap, &flutter),
            Side {
                matched: 1,
                episodes: 2,
                overlap_s: 1.0,
                duration_s: 21.0
            }
        );
    }

    #[test]
    #[ignore = "needs ECGFLOW_DATA"]
    fn every_case_has_the_figures_of_the_wfdb_program() {
        let cases = std::fs::read_to_string(crate::test_data("scorer-cases/epicmp.jsonl")).unwrap();
        assert_eq!(cases.lines().count(), 150);
        for (number, line) in cases.lines().enumerate() {
            let case: serde_json::Value = serde_json::from_str(line).unwrap();
            let [reference, test] = ["reference", "test"].map(|side| {
                let read = |fields: &serde_json::Value| {
                    let [lead, start, peak, end] =
                        ["lead", "start", "peak", "end"].map(|key| fields[key].as_f64().unwrap());
                    episode(lead as usize, start, peak, end)
                };
                unite(
                    &case[side].as_array().unwrap().iter().map(read).collect::<Vec<_>>(),
                    300.0 * case["fs"].as_f64().unwrap(),
                )
            });
            for (name, side) in [
                ("sensitivity", compare(&reference, &test, Rule::HalfOrExtremum, &[])),
                ("predictivity", compare(&test, &reference, Rule::HalfOrExtremum, &[])),
            ] {
                assert_eq!(
                    case[format!("episode_{name}")],
                    serde_json::json!([side.matched, side.episodes]),
                    "case {number}"
                );
                let percent = (side.duration_s > 0.0).then(|| (100.0 * side.overlap_s / side.duration_s).round());
                assert_eq!(
                    case[format!("duration_{name}_percent")].as_f64(),
                    percent,
                    "case {number}"
                );
            }
        }
    }
}
