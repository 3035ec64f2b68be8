//! The tables of a manuscript.

use std::collections::BTreeSet;

use super::notes::StageNotes;
use crate::engine::{Evaluation, Results};
use crate::report::cohort::displays;
use crate::report::overview::{Line, Overview};
use crate::report::ranking::{Ranking, rankings_of};
use crate::report::text::{counts, interval, mark, published};
use crate::tables::evaluation::{GROSS, MetricRow};
use crate::tables::metrics::{Metric, RECORDS};
use crate::text::{amount, closest};
use crate::{Error, Result};

/// Of more stages, only the entries and the last of each kind get a table of their own.
const MAX_IN_FULL: usize = 3;
const QUOTED: &str = "Published figures are quoted, not measured here, and may be of other data.";

pub(super) struct Table {
    pub caption: String,
    /// The first has the headings, and all are as long. A first cell that starts with spaces belongs to the row above.
    pub rows: Vec<Vec<String>>,
    /// The other columns are numbers.
    pub text_columns: usize,
    /// They go below it.
    pub notes: Vec<String>,
}

impl Table {
    fn new(caption: &str, mut rows: Vec<Vec<String>>, text_columns: usize, notes: Vec<String>) -> Self {
        let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
        for row in &mut rows {
            row.resize(columns, String::new());
        }
        Self {
            caption: caption.into(),
            rows,
            text_columns,
            notes,
        }
    }
}

pub(super) fn tables(results: &Results, in_full: &[String]) -> Result<Vec<Table>> {
    let Results {
        evaluations,
        differences,
        ..
    } = results;
    let rankings = rankings_of(&results.summary.pipeline, results.registry, evaluations, differences);
    let mut tables: Vec<Table> = rankings.into_iter().flat_map(of_ranking).collect();

    let kinds = by_kind(evaluations);
    tables.extend(
        kinds
            .iter()
            .filter(|stages| stages.len() > 1)
            .filter_map(|stages| side_by_side(stages)),
    );

    let is_usual = |evaluation: &&Evaluation| {
        evaluations.len() <= MAX_IN_FULL
            || differences.iter().any(|row| row.entry == evaluation.stage)
            || kinds
                .iter()
                .any(|stages| stages[stages.len() - 1].stage == evaluation.stage)
    };
    let chosen = match in_full {
        [] => evaluations.iter().filter(is_usual).collect(),
        ids => ids.iter().map(|id| find(evaluations, id)).collect::<Result<Vec<_>>>()?,
    };
    tables.extend(chosen.into_iter().map(of_stage));

    let of_cohort = displays(&results.cohort).into_iter();
    tables.extend(of_cohort.map(|shown| Table::new(&shown.title, shown.rows, shown.text_columns, vec![shown.legend])));
    Ok(tables)
}

fn find<'a>(evaluations: &'a [Evaluation], id: &str) -> Result<&'a Evaluation> {
    evaluations
        .iter()
        .find(|evaluation| evaluation.stage == id)
        .ok_or_else(|| {
            let advice = closest(id, evaluations.iter().map(|evaluation| evaluation.stage.as_str()));
            Error::Usage(format!("the run has no figures of a stage `{id}`{advice}"))
        })
}

/// In order of first appearance.
fn by_kind(evaluations: &[Evaluation]) -> Vec<Vec<&Evaluation>> {
    let mut kinds: Vec<Vec<&Evaluation>> = Vec::new();
    for evaluation in evaluations {
        match kinds
            .iter_mut()
            .find(|stages| stages[0].kind.name == evaluation.kind.name)
        {
            Some(stages) => stages.push(evaluation),
            None => kinds.push(vec![evaluation]),
        }
    }
    kinds
}

fn footnotes<'a>(caveats: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    caveats
        .into_iter()
        .map(|caveat| format!("* Take care: {caveat}."))
        .collect()
}

fn of_ranking(ranking: Ranking) -> [Table; 2] {
    let Ranking {
        legend,
        methods,
        differences,
        caveats,
    } = ranking;
    let notes = footnotes(caveats);
    [
        Table::new(
            "Ranking",
            methods.rows,
            methods.text_columns,
            [vec![legend], notes.clone()].concat(),
        ),
        Table::new(
            "Each entry's difference from the default, in points",
            differences.rows,
            differences.text_columns,
            notes,
        ),
    ]
}

/// A line for each stage, and below it one for what was published. `None` if they share no gross figure.
fn side_by_side(stages: &[&Evaluation]) -> Option<Table> {
    let mut overview = Overview::of_stages(stages.iter().copied());
    let Overview { columns, lines } = &mut overview;
    columns.retain(|metric| lines.iter().filter(|line| line.cell(metric).is_some()).count() > 1);
    columns.first()?;
    let cells = |line: &Line, show: fn(&MetricRow) -> String| {
        let cell = |metric: &&Metric| line.cell(metric).map(show).unwrap_or_default();
        Vec::from_iter(overview.columns.iter().map(cell))
    };
    let row = |start: [String; 2], cells: Vec<String>| [start.to_vec(), cells].concat();

    let stage_notes = StageNotes::of(stages);
    let headings = overview.columns.iter().map(|metric| metric.heading());
    let mut rows = vec![row(["method".into(), "records".into()], headings.collect())];
    for (stage, line) in stages.iter().zip(&overview.lines) {
        let records = stage.gross(&RECORDS).map(|row| amount(row.value, &row.unit));
        let name = format!("{}{}", line.name, stage_notes.marks(stage));
        rows.push(row([name, records.unwrap_or_default()], cells(line, measured)));
        let quoted = cells(line, published);
        if quoted.iter().any(|cell| !cell.is_empty()) {
            rows.push(row(["  published".into(), String::new()], quoted));
        }
    }

    let shown = overview
        .lines
        .iter()
        .flat_map(|line| overview.columns.iter().filter_map(|metric| line.cell(metric)));
    let mut notes = Vec::from_iter(overview.key());
    notes.extend((rows.len() > stages.len() + 1).then(|| QUOTED.into()));
    notes.extend(stage_notes.sentences());
    notes.extend(footnotes(caveats_of(shown)));
    Some(Table::new("Figures pooled over the records", rows, 1, notes))
}

/// Each once.
fn caveats_of<'a>(rows: impl Iterator<Item = &'a MetricRow>) -> BTreeSet<&'a str> {
    rows.filter_map(|row| row.caveat.as_deref()).collect()
}

fn measured(row: &MetricRow) -> String {
    amount(row.value, &row.unit) + mark(row)
}

fn of_stage(evaluation: &Evaluation) -> Table {
    let has_published = evaluation.overall().any(|row| row.published.is_some());
    let headings = ["scope", "metric", "value", "counts", "95% interval", "published"];
    let mut rows = vec![headings.map(String::from).to_vec()];
    for row in evaluation.overall() {
        let scope = if row.scope == GROSS { "pooled" } else { &row.scope };
        let metric = row.metric.replace('_', " ");
        rows.push(vec![
            scope.into(),
            metric,
            measured(row),
            counts(row),
            interval(row),
            published(row),
        ]);
    }

    let footnotes = footnotes(caveats_of(evaluation.overall()));
    let is_new = |note: &&String| !footnotes.iter().any(|footnote| footnote.ends_with(note.as_str()));
    let mut notes: Vec<String> = evaluation
        .notes
        .iter()
        .filter(is_new)
        .chain(&footnotes)
        .cloned()
        .collect();
    if has_published {
        notes.push(QUOTED.into());
    } else {
        rows.iter_mut().for_each(|row| row.truncate(headings.len() - 1));
    }
    Table::new(&evaluation.title, rows, 2, notes)
}
