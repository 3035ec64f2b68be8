//! The stages that hold a ranking of the records against the reference's.

use std::collections::{BTreeMap, HashMap};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::evaluate::{ALTERNANS, Measured, TRUTH, scopes};
use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::score::rank::kendall;
use crate::stages::evaluation::{Figures, Reference, Reporting};
use crate::stages::learning::PREDICTIONS;
use crate::tables::alternans::AlternansRow;
use crate::tables::evaluation::{ContributionRow, DrawRow, GROSS, MetricRow};
use crate::tables::learning::{LabelRow, PredictionRow};
use crate::tables::{Row, metrics};

/// For ranking, an amplitude is lessened by what this many standard errors would give alone.
const NOISE_ALLOWANCE: f64 = 3.0;

pub(in crate::stages) const KIND: Kind =
    ranking(Kind::cohort::<Ranks>("rank-alternans").takes(&[ALTERNANS, TRUTH])).scoring_entries_with(&SCORES_KIND);
pub(in crate::stages) const SCORES_KIND: Kind =
    ranking(Kind::cohort::<RankScores>("rank-scores").takes(&[PREDICTIONS, TRUTH]));

const fn ranking(kind: Kind) -> Kind {
    kind.writes(&[MetricRow::TABLE, ContributionRow::TABLE, DrawRow::TABLE])
        .measuring(&[
            &metrics::RECORDS,
            &metrics::SUBJECTS,
            &metrics::SKIPPED_RECORDS,
            &metrics::KENDALL_TAU,
        ])
        .ranking_by(&[&metrics::KENDALL_TAU])
        .seeded()
}

/// Ranks the records by their lead with the most alternans above its noise, and gives Kendall's tau-b against the
/// labels' values. `gross` ranks by the mean of the methods. A record that could not be measured ranks lowest.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Ranks {
    /// Ranks by `v_alt_uv`, `cluster_distance_uv` or `peak_uv`, or else `amplitude_uv`, with no allowance for noise.
    published_amplitudes: bool,
    #[serde(flatten)]
    reporting: Reporting,
}

/// Gives Kendall's tau-b of any score against the labels' values. A record without a score ranks lowest.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct RankScores {
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for Ranks {}
impl Parameters for RankScores {}

/// The records' scores in one scope.
type Scores<'a> = (&'a str, HashMap<&'a String, f64>);

impl CohortStage for Ranks {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let rows = context.rows::<AlternansRow>(&ALTERNANS)?;
        let amplitude = if self.published_amplitudes {
            published_amplitude
        } else {
            clear_amplitude
        };
        let scores = scopes(&rows)
            .into_iter()
            .map(|(scope, rows)| (scope, largest_amplitudes(&rows, amplitude)));
        compare_ranks(context, &self.reporting, scores.collect(), 0.0)
    }
}

impl CohortStage for RankScores {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let rows = context.rows::<PredictionRow>(&PREDICTIONS)?;
        let scores = rows.iter().map(|(record, row)| (record, row.score)).collect();
        compare_ranks(context, &self.reporting, vec![(GROSS, scores)], f64::NEG_INFINITY)
    }
}

/// The first scope has every record that has a score. The others get `lowest`.
fn compare_ranks(context: &mut CohortContext, reporting: &Reporting, scopes: Vec<Scores>, lowest: f64) -> Result<()> {
    let labels = context.rows::<LabelRow>(&TRUTH)?.into_iter();
    let ranks: BTreeMap<String, f64> = labels
        .filter_map(|(record, label)| Some((record, label.value?)))
        .collect();
    let mut figures = Figures::new(context, reporting, Reference::Labels, ranks.keys())?;
    let has_score = |record: &String| scopes.first().is_some_and(|(_, scores)| scores.contains_key(record));
    figures.count(
        &metrics::SKIPPED_RECORDS,
        ranks.keys().filter(|record| !has_score(record)).count(),
    );

    for (scope, scores) in &scopes {
        let pair = |(record, &rank): (&String, &f64)| [rank, scores.get(record).copied().unwrap_or(lowest)];
        let pairs: Vec<[f64; 2]> = ranks.iter().map(pair).collect();
        figures.add_weighted(scope, &metrics::KENDALL_TAU, |weights| {
            kendall(&pairs, |record| weights[record])
        });
    }
    figures.write(context)
}

/// What stands above the noise.
fn clear_amplitude(row: &AlternansRow) -> f64 {
    let clear_power = row.amplitude_uv.powi(2) - (NOISE_ALLOWANCE * row.noise_uv).powi(2);
    clear_power.max(0.0).sqrt()
}

fn published_amplitude(row: &AlternansRow) -> f64 {
    row.v_alt_uv
        .or(row.cluster_distance_uv)
        .or(row.peak_uv)
        .unwrap_or(row.amplitude_uv)
}

/// For each record, the amplitude in the lead where it is largest, summed over the methods.
fn largest_amplitudes<'a>(rows: &[&'a Measured], amplitude: fn(&AlternansRow) -> f64) -> HashMap<&'a String, f64> {
    let mut by_lead: BTreeMap<(&String, i32), f64> = BTreeMap::new();
    for (record, row) in rows {
        *by_lead.entry((record, row.lead_index)).or_default() += amplitude(row);
    }
    let mut by_record = HashMap::new();
    for ((record, _), amplitude) in by_lead {
        let largest: &mut f64 = by_record.entry(record).or_default();
        *largest = largest.max(amplitude);
    }
    by_record
}
