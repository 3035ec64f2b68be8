use std::collections::{BTreeMap, BTreeSet, HashMap};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::methods::alternans::Method;
use crate::score::rank::kendall;
use crate::score::summary::Ratio;
use crate::stages::evaluation::{Figures, Reporting};
use crate::tables::Row;
use crate::tables::alternans::AlternansRow;
use crate::tables::evaluation::{ConfusionRow, ContributionRow, MetricRow};
use crate::tables::learning::LabelRow;

const ALTERNANS: Port = Port {
    name: "alternans",
    tables: &[AlternansRow::TABLE],
};
const TRUTH: Port = Port {
    name: "truth",
    tables: &[LabelRow::TABLE],
};
const TOLERANCE: f64 = 0.2;
/// For ranking, an amplitude is lessened by what this many standard errors would give alone.
const NOISE_ALLOWANCE: f64 = 3.0;

pub(in crate::stages) const INJECTED_KIND: Kind = Kind::cohort::<Injected>("evaluate-alternans", 1)
    .takes(&[ALTERNANS, TRUTH])
    .writes(&[MetricRow::TABLE, ContributionRow::TABLE, ConfusionRow::TABLE])
    .seeded();
pub(in crate::stages) const RANKS_KIND: Kind = Kind::cohort::<Ranks>("rank-alternans", 1)
    .takes(&[ALTERNANS, TRUTH])
    .writes(&[MetricRow::TABLE, ContributionRow::TABLE])
    .seeded();

/// `gross` with all rows, and each method with its own.
fn scopes(rows: &[(String, AlternansRow)]) -> impl Iterator<Item = (&'static str, Vec<&(String, AlternansRow)>)> {
    let names = std::iter::once("gross").chain(Method::ALL.map(Method::name));
    names
        .map(|scope| {
            (
                scope,
                rows.iter()
                    .filter(|own| scope == "gross" || own.1.method == scope)
                    .collect::<Vec<_>>(),
            )
        })
        .filter(|own| !own.1.is_empty())
}

/// Scores each lead's verdict and amplitude against injected alternans: `gross` over all methods, and each alone. A
/// lead that is too noisy to tell counts against both sensitivity and specificity; one without a usable window is
/// counted in `skipped_leads`.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Injected {
    /// Only leads with at most this noise are scored. By default all are.
    #[schemars(range(min = 0))]
    clean_uv: Option<f64>,
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for Injected {}

impl CohortStage for Injected {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let labels = context.rows::<LabelRow>(&TRUTH)?;
        let sizes: HashMap<_, _> = labels
            .iter()
            .filter_map(|(record, own)| Some(((record, own.input.as_ref()?), own.value?)))
            .collect();
        let mut rows = context.rows::<AlternansRow>(&ALTERNANS)?;
        let measured: BTreeSet<_> = rows.iter().map(|(record, own)| (record, &own.lead)).collect();
        let skipped = sizes.keys().filter(|lead| !measured.contains(lead)).count();
        rows.retain(|(_, own)| self.clean_uv.is_none_or(|limit| own.noise_uv <= limit));
        let size = |(record, own): &(String, AlternansRow)| sizes.get(&(record, &own.lead)).copied().unwrap_or(0.0);
        let mut figures = Figures::new(
            context,
            &self.reporting,
            rows.iter().map(|own| &own.0).collect::<BTreeSet<_>>().into_iter(),
        )?;
        figures.rows.push(MetricRow::count("gross", "skipped_leads", skipped));
        for (scope, rows) in scopes(&rows) {
            let answers: Vec<_> = rows
                .iter()
                .map(|own| (own.0.as_str(), size(own) > 0.0, own.1.positive))
                .collect();
            context.write(&figures.verdicts(scope, &answers)?)?;
            let ratios = rows
                .iter()
                .filter(|own| size(own) > 0.0)
                .map(|own| (own.0.as_str(), own.1.amplitude_uv / size(own)));
            let within = ratios
                .clone()
                .map(|(record, ratio)| (record, Ratio::new(f64::from((ratio - 1.0).abs() <= TOLERANCE), 1.0)));
            figures.gross(scope, "within_20_percent", &figures.by_record(within)?);
            figures.gross(
                scope,
                "measured_share",
                &figures.by_record(ratios.map(|(record, ratio)| (record, Ratio::new(ratio, 1.0))))?,
            );
        }
        figures.write(context)
    }
}

/// Ranks the records by their lead with the most alternans above its noise, and gives Kendall's tau-b against the
/// labels' values. `gross` ranks by the mean of the methods. A record that could not be measured ranks lowest.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Ranks {
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for Ranks {}

impl CohortStage for Ranks {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let ranks = context
            .rows::<LabelRow>(&TRUTH)?
            .into_iter()
            .filter_map(|(record, own)| Some((record, own.value?)));
        let (ranks, rows): (BTreeMap<_, _>, _) = (ranks.collect(), context.rows::<AlternansRow>(&ALTERNANS)?);
        let mut figures = Figures::new(context, &self.reporting, ranks.keys())?;
        let measured: BTreeSet<&String> = rows.iter().map(|own| &own.0).collect();
        figures.rows.push(MetricRow::count(
            "gross",
            "skipped_records",
            ranks.keys().filter(|record| !measured.contains(record)).count(),
        ));
        for (scope, rows) in scopes(&rows) {
            let mut leads: BTreeMap<(&String, i32), f64> = BTreeMap::new();
            for (record, own) in rows {
                let clear = (own.amplitude_uv.powi(2) - (NOISE_ALLOWANCE * own.noise_uv).powi(2))
                    .max(0.0)
                    .sqrt();
                *leads.entry((record, own.lead_index)).or_default() += clear;
            }
            let largest = |record| {
                leads
                    .range((record, 0)..=(record, i32::MAX))
                    .map(|own| *own.1)
                    .fold(0.0, f64::max)
            };
            let pairs: Vec<[f64; 2]> = ranks.iter().map(|(record, &rank)| [rank, largest(record)]).collect();
            let interval = figures
                .bootstrap
                .weighted_interval(|weights| kendall(&pairs, |record| weights[record]))
                .filter(crate::stages::evaluation::has_spread);
            figures.rows.push(MetricRow::measured(
                scope,
                "kendall_tau",
                kendall(&pairs, |_| 1.0),
                "tau",
                interval,
            ));
        }
        figures.write(context)
    }
}
