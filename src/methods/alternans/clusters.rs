//! The book's cluster analysis of the scattergram (section 3.2): k-means on each T amplitude against the next.
//!
//! The clusters are found without knowing which beats are even. The book counts them by eye; here two or three stand
//! if their centres are far apart for their size.

use crate::dsp::stats::mean;

/// Centres are apart when S_e is this many times S_i, which is three times the clusters' RMS radius. Cutting one
/// Gaussian cloud in two or three gives up to 8, however oblong it is.
const MIN_SEPARATION: f32 = 9.0;
/// No cluster counts as tighter, so that rounding errors make none.
const MIN_WITHIN_UV2: f32 = 0.01;
/// Each kind of beat is as frequent as the others. A few outliers also make clusters, but small ones.
const MIN_SHARE_OF_EQUAL: f32 = 0.7;
/// Of ABAB and of ABCABC.
const COUNTS: [usize; 2] = [2, 3];
/// K-means has settled long before.
const MAX_ROUNDS: usize = 50;

/// One beat's amplitude, and the next one's.
type Point = [f32; 2];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Clusters {
    /// 1, 2 or 3. The indices of a single cluster are those of its even and its odd beats.
    pub count: usize,
    /// The book's S_e: the squared distance between the centres, and of three between the nearest.
    pub between: f32,
    /// Its S_i: the mean squared distance of a point from its centre.
    pub within: f32,
}

impl Clusters {
    /// `signs` has 1 for an even beat, -1 for an odd and 0 for a rejected one. `None` when too few beats have a neighbour.
    pub(super) fn of(amplitudes: &[f32], signs: &[f32]) -> Option<Self> {
        let points_of = |sign: f32| -> Vec<Point> {
            let pairs = amplitudes.windows(2).zip(signs.windows(2));
            let used = pairs.filter(|(_, signs)| signs[0] == sign && signs[1] != 0.0);
            used.map(|(pair, _)| [pair[0], pair[1]]).collect()
        };
        let even_and_odd = [points_of(1.0), points_of(-1.0)];

        let mut points = even_and_odd.concat();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let candidates = COUNTS
            .into_iter()
            .filter_map(|count| Self::measure(&k_means(&points, count)?));
        let best = candidates.max_by(|a, b| a.separation().total_cmp(&b.separation()));
        match best {
            Some(clusters) if clusters.separation() >= MIN_SEPARATION => Some(clusters),
            _ => Self::measure(&even_and_odd).map(|clusters| Self { count: 1, ..clusters }),
        }
    }

    /// `None` when a group is empty.
    fn measure(groups: &[Vec<Point>]) -> Option<Self> {
        let count = groups.len();
        let centres: Vec<Point> = groups.iter().map(|group| centre(group)).collect::<Option<_>>()?;
        let to_next = |index: usize| squared_distance(centres[index], centres[(index + 1) % count]);
        let to_centre: Vec<f32> = groups
            .iter()
            .zip(&centres)
            .flat_map(|(group, &centre)| group.iter().map(move |&point| squared_distance(point, centre)))
            .collect();
        Some(Self {
            count,
            between: (0..count).map(to_next).fold(f32::INFINITY, f32::min),
            within: mean(&to_centre),
        })
    }

    fn separation(self) -> f32 {
        self.between / self.within.max(MIN_WITHIN_UV2)
    }
}

/// Starts from equal shares of the sorted points, so nothing is drawn at random. `None` when a group ends up small.
fn k_means(sorted: &[Point], count: usize) -> Option<Vec<Vec<Point>>> {
    let share = |index: usize| sorted[index * sorted.len() / count..(index + 1) * sorted.len() / count].to_vec();
    let mut groups: Vec<Vec<Point>> = (0..count).map(share).collect();
    for _ in 0..MAX_ROUNDS {
        let centres: Vec<Point> = groups.iter().map(|group| centre(group)).collect::<Option<_>>()?;
        let mut regrouped = vec![Vec::new(); count];
        for &point in sorted {
            regrouped[nearest(&centres, point)].push(point);
        }
        if regrouped == groups {
            break;
        }
        groups = regrouped;
    }

    let fewest = MIN_SHARE_OF_EQUAL * sorted.len() as f32 / count as f32;
    groups
        .iter()
        .all(|group| group.len() as f32 >= fewest)
        .then_some(groups)
}

fn nearest(centres: &[Point], point: Point) -> usize {
    let distance = |index: usize| squared_distance(centres[index], point);
    (0..centres.len())
        .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
        .unwrap_or(0)
}

fn centre(points: &[Point]) -> Option<Point> {
    let along = |axis: usize| points.iter().map(|point| point[axis]).sum::<f32>() / points.len() as f32;
    (!points.is_empty()).then(|| [along(0), along(1)])
}

fn squared_distance(a: Point, b: Point) -> f32 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)
}
