use std::collections::HashMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::signs::SignNetwork;
use super::standard_leads::unknown_lead_faults;
use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::methods::infarction::rules::{Conclusion, TABLE_4, conclude};
use crate::methods::infarction::signs::{Finding, Sign};
use crate::signal::{STANDARD_LEADS, Territory, same_lead};
use crate::stages::learning::PREDICTIONS;
use crate::tables::Row;
use crate::tables::infarction::InfarctionRow;
use crate::tables::learning::{DIAGNOSIS, PredictionRow};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Locate>("locate")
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
    /// The networks whose signs count: those of the paper's `table-4`, or `all` six in each lead.
    networks: Networks,
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
enum Networks {
    #[serde(rename = "table-4")]
    Table4,
    #[serde(rename = "all")]
    All,
}

impl Networks {
    fn include(self, finding: Finding) -> bool {
        match self {
            Self::Table4 => TABLE_4.contains(&finding),
            Self::All => true,
        }
    }
}

impl Default for Locate {
    fn default() -> Self {
        Self {
            leads: STANDARD_LEADS.map(String::from).into(),
            networks: Networks::Table4,
        }
    }
}

impl Parameters for Locate {
    fn faults(&self) -> Vec<(&'static str, String)> {
        unknown_lead_faults(&self.leads)
    }
}

impl CohortStage for Locate {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let questions = Questions::new();
        let answers = context.rows::<PredictionRow>(&PREDICTIONS)?;

        let mut conclusions = Vec::new();
        let mut predictions = Vec::new();
        for answers in answers.chunk_by(|(record, _), (next, _)| record == next) {
            let (record, _) = &answers[0];
            let conclusion = conclude(&questions.found_in_each_cycle(answers, self.networks));
            let unanswered = self.leads_other_than(&questions.answered_leads(answers));
            if conclusion.location.is_none() && !unanswered.is_empty() {
                let reason = format!("no sign was found, but {} had no answer", unanswered.join(", "));
                context.skip(record, reason);
                continue;
            }
            let (infarction, prediction) = rows_of(conclusion);
            conclusions.push((record.clone(), infarction));
            predictions.push((record.clone(), prediction));
        }
        context.write_records(conclusions)?;
        context.write_records(predictions)
    }
}

impl Locate {
    fn leads_other_than(&self, answered: &[&str]) -> Vec<&str> {
        let is_missing = |name: &&str| !answered.iter().any(|lead| same_lead(name, lead));
        self.leads.iter().map(String::as_str).filter(is_missing).collect()
    }
}

/// The sign and the lead that each network is asked about.
struct Questions(HashMap<SignNetwork, Finding>);

impl Questions {
    fn new() -> Self {
        let in_each_lead = |sign: Sign| STANDARD_LEADS.map(|lead| (sign, lead));
        let findings = Sign::ALL.into_iter().flat_map(in_each_lead);
        Self(findings.map(|finding| (SignNetwork::of(finding), finding)).collect())
    }

    /// `None` for an answer that is about no sign.
    fn finding(&self, answer: &PredictionRow) -> Option<Finding> {
        let network = SignNetwork {
            task: answer.task.clone(),
            input: answer.input.clone(),
        };
        self.0.get(&network).copied()
    }

    /// From the answers for one record.
    fn found_in_each_cycle(&self, answers: &[(String, PredictionRow)], networks: Networks) -> Vec<Vec<Finding>> {
        let cycle_count = answers.iter().map(|(_, answer)| answer.cycle as usize + 1).max();
        let mut cycles = vec![Vec::new(); cycle_count.unwrap_or(0)];
        for (_, answer) in answers {
            if answer.positive
                && let Some(finding) = self.finding(answer)
                && networks.include(finding)
            {
                cycles[answer.cycle as usize].push(finding);
            }
        }
        cycles
    }

    /// The lead of each answer on the cycle that is analysed.
    fn answered_leads(&self, answers: &[(String, PredictionRow)]) -> Vec<&'static str> {
        let on_first_cycle = answers.iter().filter(|(_, answer)| answer.cycle == 0);
        let findings = on_first_cycle.filter_map(|(_, answer)| self.finding(answer));
        findings.map(|(_, lead)| lead).collect()
    }
}

fn rows_of(Conclusion { location, signs, words }: Conclusion) -> (InfarctionRow, PredictionRow) {
    let score = signs as f64 / (signs + 1) as f64;
    let infarction = InfarctionRow {
        score,
        infarction: location.is_some(),
        location: location.map(String::from),
        conclusion: words,
    };
    let territory = location.and_then(Territory::from_words);
    let prediction = PredictionRow {
        task: DIAGNOSIS.into(),
        input: "signs".into(),
        cycle: 0,
        score,
        positive: location.is_some(),
        location: territory.map(|territory| territory.name().into()),
    };
    (infarction, prediction)
}
