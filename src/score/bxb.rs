//! Beat-by-beat comparison by the rules of the WFDB program `bxb` (ANSI/AAMI EC57).

use std::ops::RangeInclusive;

/// Stands for the beats after the last one. Far enough from both ends of `i64` to subtract from.
const NEVER: i64 = i64::MAX / 4;

/// What is compared. All times are samples.
pub(crate) struct Rules {
    /// The largest distance of two beats that match.
    pub window: i64,
    /// Earlier beats are the detector's learning period.
    pub start: i64,
    /// Ventricular flutter or fibrillation, where beats are neither missed nor false.
    pub flutter: Vec<RangeInclusive<i64>>,
}

/// The fate of a beat, with its index among the reference or the test beats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pairing {
    Matched { reference: usize, test: usize },
    Missed { reference: usize },
    Extra { test: usize },
}

/// Pairs two ascending lists of beats in one forward pass.
pub(crate) fn compare(reference: &[i64], test: &[i64], rules: &Rules) -> Vec<Pairing> {
    let in_flutter = |time: i64| rules.flutter.iter().any(|episode| episode.contains(&time));
    let scored: Vec<usize> = (0..reference.len())
        .filter(|&i| reference[i] >= rules.start && !in_flutter(reference[i]))
        .collect();
    let reference_at = |r: usize| scored.get(r).map_or(NEVER, |&index| reference[index].min(NEVER - 1));
    let test_at = |t: usize| test.get(t).map_or(NEVER, |&time| time.clamp(-NEVER, NEVER - 1));

    let mut pairings = Vec::new();
    // The next scored reference beat, and the next test beat.
    let mut r = 0;
    let mut t = test.partition_point(|&time| time < rules.start);
    let distance = |t: usize| (reference_at(0) - test_at(t)).abs();
    if t > 0 && distance(t - 1) <= rules.window && distance(t - 1) < distance(t) {
        pairings.push(Pairing::Matched {
            reference: scored[0],
            test: t - 1,
        });
        r += 1;
    } else if test_at(t) - rules.start <= rules.window && distance(t + 1) < distance(t) {
        // Its partner lies in the learning period.
        t += 1;
    }

    while r < scored.len() || t < test.len() {
        let references = [reference_at(r), reference_at(r + 1)];
        let tests = [test_at(t), test_at(t + 1)];
        let test_is_earlier = test_at(t) < reference_at(r);
        let is_match = if test_is_earlier {
            are_partners(tests, references, rules.window)
        } else {
            are_partners(references, tests, rules.window)
        };

        if is_match {
            pairings.push(Pairing::Matched {
                reference: scored[r],
                test: t,
            });
            r += 1;
            t += 1;
        } else if test_is_earlier {
            if !in_flutter(test_at(t)) {
                pairings.push(Pairing::Extra { test: t });
            }
            t += 1;
        } else {
            pairings.push(Pairing::Missed { reference: scored[r] });
            r += 1;
        }
    }
    pairings
}

/// Whether a beat of one list matches a later one of the other. Each comes with the next beat of its list.
///
/// The beat after the earlier one is a rival, unless it is further away or has a closer partner.
fn are_partners([earlier, rival]: [i64; 2], [later, after_later]: [i64; 2], window: i64) -> bool {
    let distance = later - earlier;
    let rival_distance = (later - rival).abs();
    later < NEVER && distance <= window && (distance < rival_distance || (after_later - rival).abs() < rival_distance)
}

/// The numbers of matched, missed and extra beats.
pub(crate) fn count(pairings: &[Pairing]) -> [usize; 3] {
    let (mut matched, mut missed, mut extra) = (0, 0, 0);
    for pairing in pairings {
        match pairing {
            Pairing::Matched { .. } => matched += 1,
            Pairing::Missed { .. } => missed += 1,
            Pairing::Extra { .. } => extra += 1,
        }
    }
    [matched, missed, extra]
}

#[cfg(test)]
mod tests {
    use super::{Pairing::*, *};

    fn rules(start: i64) -> Rules {
        Rules {
            window: 38,
            start,
            flutter: vec![5000..=6000],
        }
    }

    #[test]
    fn the_window_is_inclusive() {
        assert_eq!(count(&compare(&[100, 400], &[138, 439], &rules(0))), [1, 1, 1]);
    }

    #[test]
    fn the_closer_of_two_detections_matches() {
        assert_eq!(
            compare(&[100, 400], &[70, 105], &rules(0))[..2],
            [Extra { test: 0 }, Matched { reference: 0, test: 1 }]
        );
    }

    #[test]
    fn a_pair_may_straddle_the_start() {
        assert_eq!(
            compare(&[1010], &[990], &rules(1000)),
            [Matched { reference: 0, test: 0 }]
        );
        assert_eq!(
            compare(&[990, 1200], &[1010, 1200], &rules(1000)),
            [Matched { reference: 1, test: 1 }]
        );
    }

    #[test]
    fn nothing_counts_during_flutter() {
        assert_eq!(
            count(&compare(&[4800, 5500, 6200], &[4800, 5100, 5900, 6200], &rules(0))),
            [2, 0, 0]
        );
    }

    #[test]
    #[ignore = "needs ECGFLOW_DATA"]
    fn every_case_has_the_counts_of_the_wfdb_program() {
        #[derive(serde::Deserialize)]
        struct Case {
            fs: f64,
            reference: Vec<i64>,
            reference_vf: Vec<[i64; 2]>,
            test: Vec<i64>,
            tp: usize,
            r#fn: usize,
            fp: usize,
        }
        let cases = std::fs::read_to_string(crate::test_data("scorer-cases/bxb.jsonl")).unwrap();
        assert_eq!(cases.lines().count(), 150);
        for (number, line) in cases.lines().enumerate() {
            let case: Case = serde_json::from_str(line).unwrap();
            let flutter = case.reference_vf.iter().map(|&[from, to]| from..=to).collect();
            let rules = Rules {
                window: (0.15 * case.fs).round() as i64,
                start: (300.0 * case.fs) as i64,
                flutter,
            };
            assert_eq!(
                count(&compare(&case.reference, &case.test, &rules)),
                [case.tp, case.r#fn, case.fp],
                "case {number}"
            );
        }
    }
}
