//! Gathers a deviation into episodes, by the customary criteria of the European ST-T Database.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::signal::Episode;

/// A longer time without a value ends an episode.
const LONGEST_SILENCE_S: f64 = 30.0;

/// All levels are magnitudes in microvolts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Criteria {
    /// An episode stays above this for `min_s` in all.
    pub threshold: f64,
    pub min_s: f64,
    /// It starts and ends where it crosses this.
    pub boundary: f64,
    /// Episodes of one sign that are less far apart are one.
    pub join_s: f64,
}

/// A deviation at one time, and its standard error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub time_s: f64,
    pub lead: usize,
    pub value: f64,
    pub error: f64,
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
        let largest = *points.iter().max_by(|a, b| a.value.abs().total_cmp(&b.value.abs()))?;
        let rms = (points.iter().map(|point| point.value * point.value).sum::<f64>() / points.len() as f64).sqrt();
        match self {
            Self::Each | Self::Largest => Some(largest),
            Self::LeastNoisy => points.iter().min_by(|a, b| a.error.total_cmp(&b.error)).copied(),
            Self::Rms => Some(Point {
                value: rms.copysign(largest.value),
                ..largest
            }),
        }
    }
}

/// The episodes in points of ascending time. `signed` keeps rises and falls apart. A point counts
/// towards the threshold with its magnitude less `errors` times its standard error.
pub(crate) fn find(points: &[Point], criteria: Criteria, signed: bool, errors: f64) -> Vec<Episode> {
    let side = |point: &Point| {
        if point.value.abs() < criteria.boundary {
            0
        } else if signed && point.value < 0.0 {
            -1
        } else {
            1
        }
    };
    let runs = points
        .chunk_by(|a, b| side(a) == side(b) && b.time_s - a.time_s < LONGEST_SILENCE_S)
        .filter(|run| side(&run[0]) != 0);
    let mut episodes: Vec<Episode> = Vec::new();
    for run in runs {
        let is_high = |pair: &&[Point]| pair[0].value.abs() - errors * pair[0].error >= criteria.threshold;
        let high_s: f64 = run
            .windows(2)
            .filter(is_high)
            .map(|pair| pair[1].time_s - pair[0].time_s)
            .sum();
        let Some(peak) = run
            .iter()
            .max_by(|a, b| a.value.abs().total_cmp(&b.value.abs()))
            .filter(|_| high_s >= criteria.min_s && high_s > 0.0)
        else {
            continue;
        };
        let found = Episode {
            lead: peak.lead,
            start_s: run[0].time_s,
            end_s: run[run.len() - 1].time_s,
            peak: Some((peak.time_s, peak.value)),
        };
        let size = |episode: &Episode| episode.peak.map_or(0.0, |peak| peak.1);
        match episodes
            .last_mut()
            .filter(|last| found.start_s - last.end_s < criteria.join_s && (!signed || size(last) * size(&found) > 0.0))
        {
            Some(last) => {
                *last = Episode {
                    start_s: last.start_s,
                    end_s: found.end_s,
                    ..if size(&found).abs() > size(last).abs() {
                        found
                    } else {
                        *last
                    }
                }
            }
            None => episodes.push(found),
        }
    }
    episodes
}

#[cfg(test)]
mod tests {
    use super::*;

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
            boundary: 50.0,
            join_s: 30.0,
        };
        find(&points, criteria, true, 1.0)
            .iter()
            .map(|episode| (episode.start_s, episode.end_s, episode.peak.unwrap().1))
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
