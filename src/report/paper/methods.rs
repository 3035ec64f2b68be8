//! The paragraph that says how the figures came about, from `run.json`.

use std::collections::BTreeSet;

use crate::datasets::PHYSIONET_CITATION;
use crate::engine::{Counts, Reference, Results, Summary};
use crate::text::counted;

/// Of a digest, so many digits tell one build or input from another.
const DIGEST_DIGITS: usize = 12;

#[derive(Default)]
pub(super) struct Methods {
    sentences: Vec<String>,
    /// The paragraph cites them by their numbers, from 1.
    pub works: Vec<&'static str>,
}

impl Methods {
    pub fn of(results: &Results, references: &[Reference]) -> Self {
        let mut methods = Self::default();
        methods.name_program(&results.summary);
        methods.name_data(results);
        methods.name_sources(&results.summary, references);
        methods.name_intervals(results);
        methods
    }

    pub fn paragraph(&self) -> String {
        self.sentences.join(" ")
    }

    /// Such as `[2]`.
    fn cite(&mut self, work: &'static str) -> String {
        let index = self
            .works
            .iter()
            .position(|known| *known == work)
            .unwrap_or(self.works.len());
        if index == self.works.len() {
            self.works.push(work);
        }
        format!("[{}]", index + 1)
    }

    fn name_program(&mut self, summary: &Summary) {
        let build = summary
            .build
            .map(|build| format!(" (build {:.DIGEST_DIGITS$})", build.to_string()));
        self.sentences.push(format!(
            "The results were computed with ecgflow {}{}, by the pipeline `{}` with the seed {}.",
            summary.program_version,
            build.unwrap_or_default(),
            summary.pipeline_name(),
            summary.seed
        ));
    }

    fn name_data(&mut self, results: &Results) {
        let Results { summary, databases, .. } = results;
        let Counts {
            records,
            failed,
            skipped,
            ..
        } = summary.counts;
        if records == 0 {
            return;
        }
        let source = &summary.pipeline["source"];
        let is_simulated = source["path"].is_null() && !source["simulate"].is_null();
        self.sentences.push(format!(
            "The {}input had {} (digest {:.DIGEST_DIGITS$}), of which {failed} failed and {skipped} were skipped.",
            if is_simulated { "simulated " } else { "" },
            counted(records, "record"),
            summary.input.digest.to_string()
        ));
        for database in databases {
            let title = database.extent().title;
            let Some(download) = database.downloads().first() else {
                self.sentences.push(format!("It has records of the {title}."));
                continue;
            };
            let [own, physionet] = [download.citation, PHYSIONET_CITATION].map(|work| self.cite(work));
            self.sentences.push(format!(
                "It has records of the {title} {own}, which PhysioNet publishes {physionet}."
            ));
        }
    }

    fn name_sources(&mut self, summary: &Summary, references: &[Reference]) {
        let is_used = |reference: &&Reference| summary.stage_keys().iter().any(|keys| reference.is_of(keys));
        let used = references.iter().filter(is_used);
        let mut named: Vec<String> = used
            .map(|used| format!("{} {}", used.what, self.cite(used.work)))
            .collect();
        let Some(last) = named.pop() else { return };
        let others = if named.is_empty() {
            String::new()
        } else {
            named.join(", ") + " and "
        };
        self.sentences.push(format!(
            "The run used ecgflow's implementation of {others}{last}; its manual lists the departures."
        ));
    }

    fn name_intervals(&mut self, results: &Results) {
        let has_intervals = |id: &str| {
            let of_stage = results.evaluations.iter().filter(|evaluation| evaluation.stage == id);
            of_stage
                .flat_map(|evaluation| &evaluation.metrics)
                .any(|row| row.ci_low.is_some())
        };
        let stages = results.summary.stage_keys().iter();
        let drawing = stages.filter(|keys| keys["id"].as_str().is_some_and(has_intervals));
        let draws: BTreeSet<u64> = drawing.filter_map(|keys| keys["resamples"].as_u64()).collect();
        if draws.is_empty() {
            return;
        }
        // The first release, which noted no build, drew shares as it drew any figure.
        let of_shares = results.summary.build.map_or(
            "",
            |_| "; for a share, each end is drawn with one more subject, who has one error more or fewer than any seen",
        );
        self.sentences.push(format!(
            "The 95% intervals are from a bootstrap by subject with {} draws{of_shares}.",
            Vec::from_iter(draws.iter().map(u64::to_string)).join(" or ")
        ));
    }
}
