use std::collections::HashMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::signs::network;
use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::methods::infarction::rules::{Conclusion, conclude};
use crate::methods::infarction::signs::Sign;
use crate::signal::{STANDARD_LEADS, Territory, same_lead};
use crate::stages::learning::PREDICTIONS;
use crate::tables::Row;
use crate::tables::infarction::InfarctionRow;
use crate::tables::learning::{DIAGNOSIS, PredictionRow};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Locate>("locate", 1)
    .takes(&[PREDICTIONS])
    .writes(&[InfarctionRow::TABLE, PredictionRow::TABLE]);

/// Draws the conclusion of Ozhikenov et al. from the answers of the signs' networks. With n signs, the score is
/// n / (n + 1).
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Locate {
    /// A record without a sign is healthy only if all these leads had an answer, and else is skipped.
    #[schemars(length(min = 1))]
    leads: Vec<String>,
}

impl Default for Locate {
    fn default() -> Self {
        Self {
            leads: STANDARD_LEADS.map(String::from).into(),
        }
    }
}

impl Parameters for Locate {}

impl CohortStage for Locate {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let findings = Sign::ALL
            .into_iter()
            .flat_map(|sign| STANDARD_LEADS.map(|lead| (sign, lead)));
        let findings: HashMap<_, _> = findings.map(|finding| (network(finding), finding)).collect();
        let finding = |row: &PredictionRow| findings.get(&(row.task.clone(), row.input.clone())).copied();
        let answers = context.rows::<PredictionRow>(&PREDICTIONS)?;
        let (mut conclusions, mut predictions) = (Vec::new(), Vec::new());
        for own in answers.chunk_by(|a, b| a.0 == b.0) {
            let mut cycles = vec![Vec::new(); own.iter().map(|own| own.1.cycle as usize + 1).max().unwrap_or(0)];
            own.iter()
                .filter(|own| own.1.positive)
                .for_each(|(_, row)| cycles[row.cycle as usize].extend(finding(row)));
            let Conclusion { location, signs, words } = conclude(&cycles);
            let answered: Vec<_> = own
                .iter()
                .filter(|own| own.1.cycle == 0)
                .filter_map(|own| finding(&own.1))
                .collect();
            let is_missing = |name: &&str| !answered.iter().any(|(_, lead)| same_lead(name, lead));
            let missing: Vec<&str> = self.leads.iter().map(String::as_str).filter(is_missing).collect();
            if location.is_none() && !missing.is_empty() {
                context.skip(
                    &own[0].0,
                    format!("no sign was found, but {} had no answer", missing.join(", ")),
                );
                continue;
            }
            let (record, score, positive) = (&own[0].0, signs as f64 / (signs + 1) as f64, location.is_some());
            let row = InfarctionRow {
                score,
                infarction: positive,
                location: location.map(String::from),
                conclusion: words,
            };
            conclusions.push((record.clone(), row));
            let location = location
                .and_then(Territory::from_words)
                .map(|territory| territory.name().into());
            predictions.push((
                record.clone(),
                PredictionRow {
                    task: DIAGNOSIS.into(),
                    input: "signs".into(),
                    cycle: 0,
                    score,
                    positive,
                    location,
                },
            ));
        }
        context.write_records(conclusions)?;
        context.write_records(predictions)
    }
}
