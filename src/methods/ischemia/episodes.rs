//! Gathers a deviation into episodes, by the customary criteria of the European ST-T Database.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::signal::Episode;

/// A longer time without a value ends an episode.
const LONGEST_SILENCE_S: f64 = 30.0;
/// Episodes of one sign that are less far apart are one, as in the European ST-T Database.
const JOIN_S: f64 = 30.0;

/// All levels are magnitudes in microvolts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Criteria {
    /// An episode stays above this for `min_s` in all.
    pub threshold: f64,
    pub min_s: f64,
    /// A point counts towards the threshold with its magnitude less this many standard errors.
    pub errors: f64,
    /// An episode starts and ends where it crosses this.
    pub boundary: f64,
}

/// Whether rises and falls make episodes of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signs {
    Apart,
    Together,
}

/// A deviation at one time, and its standard error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub time_s: f64,
    pub lead: usize,
    pub value: f64,
    pub error: f64,
}

impl Point {
    /// The magnitude less so many standard errors.
    pub fn beyond_noise(&self, errors: f64) -> f64 {
        self.value.abs() - errors * self.error
    }
}

fn largest(points: &[Point]) -> Option<&Point> {
    points.iter().max_by(|a, b| a.value.abs().total_cmp(&b.value.abs()))
}

/// How the leads' deviations become one. All but `each` are the simple fusions in Table 3 of Sheptunov et al.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Fusion {
    #[default]
    Each,
    Largest,
    LeastNoisy,
    Rms,
}

impl Fusion {
    /// One point from those of one beat. The root mean square has the sign and the lead of the largest.
    pub fn fuse(self, points: &[Point]) -> Option<Point> {
        let largest = *largest(points)?;
        match self {
            Self::Each | Self::Largest => Some(largest),
            Self::LeastNoisy => points.iter().min_by(|a, b| a.error.total_cmp(&b.error)).copied(),
            Self::Rms => {
                let sum_of_squares: f64 = points.iter().map(|point| point.value * point.value).sum();
                let rms = (sum_of_squares / points.len() as f64).sqrt();
                Some(Point {
                    value: rms.copysign(largest.value),
                    ..largest
                })
            }
        }
    }
}

/// Where a point lies, seen from the boundary.
#[derive(PartialEq, Eq)]
enum Side {
    Within,
    Above,
    Below,
}

/// The episodes of each lead, in order of onset. The points are in order of time.
pub(crate) fn find_in_each_lead(points: &[Point], criteria: Criteria) -> Vec<Episode> {
    // Collecting would first copy the lead of every point.
    let mut leads = BTreeSet::new();
    leads.extend(points.iter().map(|point| point.lead));

    let mut episodes = Vec::new();
    let mut points_of_lead = Vec::with_capacity(points.len());
    for lead in leads {
        points_of_lead.clear();
        points_of_lead.extend(points.iter().filter(|point| point.lead == lead));
        episodes.extend(find(&points_of_lead, criteria, Signs::Apart));
    }
    episodes.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    episodes
}

/// The episodes in points of ascending time.
pub(crate) fn find(points: &[Point], criteria: Criteria, signs: Signs) -> Vec<Episode> {
    let side = |point: &Point| {
        if point.value.abs() < criteria.boundary {
            Side::Within
        } else if signs == Signs::Apart && point.value < 0.0 {
            Side::Below
        } else {
            Side::Above
        }
    };
    let runs = points
        .chunk_by(|point, next| side(point) == side(next) && next.time_s - point.time_s < LONGEST_SILENCE_S)
        .filter(|run| side(&run[0]) != Side::Within);

    let mut episodes: Vec<Episode> = Vec::new();
    for found in runs.filter_map(|run| episode_of(run, criteria)) {
        match episodes.last_mut() {
            Some(last) if belong_together(last, &found, signs) => *last = joined(*last, found),
            _ => episodes.push(found),
        }
    }
    episodes
}

/// A run of points beyond the boundary as an episode, if it is high for long enough.
fn episode_of(run: &[Point], criteria: Criteria) -> Option<Episode> {
    let high_s: f64 = run
        .iter()
        .zip(&run[1..])
        .filter(|(point, _)| point.beyond_noise(criteria.errors) >= criteria.threshold)
        .map(|(point, next)| next.time_s - point.time_s)
        .sum();
    let peak = largest(run)?;
    (high_s >= criteria.min_s && high_s > 0.0).then_some(Episode {
        lead: peak.lead,
        start_s: run[0].time_s,
        end_s: run[run.len() - 1].time_s,
        peak: Some((peak.time_s, peak.value)),
    })
}

fn peak_value(episode: &Episode) -> f64 {
    episode.peak.map_or(0.0, |(_, value)| value)
}

fn belong_together(earlier: &Episode, later: &Episode, signs: Signs) -> bool {
    let have_one_sign = peak_value(earlier) * peak_value(later) > 0.0;
    later.start_s - earlier.end_s < JOIN_S && (signs == Signs::Together || have_one_sign)
}

/// One episode over both, with the lead and the peak of the larger.
fn joined(earlier: Episode, later: Episode) -> Episode {
    let larger = if peak_value(&later).abs() > peak_value(&earlier).abs() {
        later
    } else {
        earlier
    };
    Episode {
        start_s: earlier.start_s,
        end_s: later.end_s,
        ..larger
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The start, the end and the peak of each episode in levels that each last so many seconds.
    fn spans(levels: &[(f64, usize)], error: f64) -> Vec<(f64, f64, f64)> {
        let values = levels
            .iter()
            .flat_map(|&(value, seconds)| std::iter::repeat_n(value, seconds));
        let points: Vec<Point> = (0..)
            .zip(values)
            .map(|(time, value)| Point {
                time_s: f64::from(time),
                lead: 0,
                value,
                error,
            })
            .collect();
        let criteria = Criteria {
            threshold: 100.0,
            min_s: 30.0,
            errors: 1.0,
            boundary: 50.0,
        };
        find(&points, criteria, Signs::Apart)
            .iter()
            .map(|episode| (episode.start_s, episode.end_s, peak_value(episode)))
            .collect()
    }

    #[test]
    fn an_episode_is_high_for_long_enough_and_bounded_by_the_lower_crossings() {
        assert_eq!(
            spans(&[(0.0, 10), (-60.0, 5), (-120.0, 30), (-60.0, 5), (0.0, 10)], 0.0),
            [(10.0, 49.0, -120.0)]
        );
        assert_eq!(spans(&[(60.0, 100), (300.0, 29), (60.0, 100)], 0.0), []);
        assert_eq!(spans(&[(120.0, 100)], 25.0), []);
    }

    #[test]
    fn near_episodes_of_one_sign_are_joined() {
        let found = spans(
            &[
                (110.0, 40),
                (0.0, 20),
                (150.0, 40),
                (0.0, 40),
                (110.0, 40),
                (-110.0, 40),
            ],
            0.0,
        );
        assert_eq!(
            found,
            [(0.0, 99.0, 150.0), (140.0, 179.0, 110.0), (180.0, 219.0, -110.0)]
        );
    }

    #[test]
    fn each_fusion_picks_as_its_name_says() {
        let points = [(0, 30.0, 1.0), (1, -40.0, 9.0)].map(|(lead, value, error)| Point {
            time_s: 0.0,
            lead,
            value,
            error,
        });
        let values =
            [Fusion::Largest, Fusion::LeastNoisy, Fusion::Rms].map(|fusion| fusion.fuse(&points).unwrap().value);
        assert_eq!(values, [-40.0, 30.0, -1250_f64.sqrt()]);
    }
}
