//! What no real stage can be made to do, or to show.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Options, Outcome, run};
use crate::engine::contracts::{
    CohortContext, CohortStage, Kind, Parameters, Port, Progress, RecordContext, RecordStage, Registry,
};
use crate::engine::plan::{Changes, PipelineFile, compile};
use crate::tables::Row;
use crate::tables::evaluation::{GROSS, MetricRow};
use crate::tables::metrics::{RECORDS, SUBJECTS};
use crate::{Error, Result};

/// Panics on the second record, and does not apply to the third.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Faulty {}

impl Parameters for Faulty {}

impl RecordStage for Faulty {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        assert_ne!(context.record, "sim002", "a fault of ours");
        if context.record == "sim003" {
            return Err(Error::NotApplicable("`x` was skipped: is only a quotation".into()));
        }
        context.product.signal = Some(context.signal()?);
        Ok(())
    }
}

static SHARED_COMPUTATIONS: AtomicUsize = AtomicUsize::new(0);

/// Asks for a shared value.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Sharing {
    setting: u32,
}

impl Parameters for Sharing {}

impl RecordStage for Sharing {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let value = context.shared(&[&Port::SIGNAL], &self.setting, || {
            SHARED_COMPUTATIONS.fetch_add(1, Ordering::Relaxed);
            Ok(self.setting)
        })?;
        assert_eq!(*value, self.setting);
        context.product.signal = Some(context.signal()?);
        Ok(())
    }
}

/// Writes a metric that it has not declared.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Undeclared {}

impl Parameters for Undeclared {}

impl CohortStage for Undeclared {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        context.write_metrics(&[MetricRow::count(GROSS, &SUBJECTS, 1)])
    }
}

const KINDS: &[Kind] = &[
    Kind::record::<Faulty>("faulty").takes(&[Port::SIGNAL]).giving_signal(),
    Kind::record::<Sharing>("sharing")
        .takes(&[Port::SIGNAL])
        .giving_signal(),
    Kind::cohort::<Undeclared>("undeclared")
        .writes(&[MetricRow::TABLE])
        .measuring(&[&RECORDS]),
];

struct Unwatched;

impl Progress for Unwatched {
    fn start(&self, _: usize, _: u64) {}
    fn advance(&self, _: u64) {}
    fn is_stopped(&self) -> bool {
        false
    }
}

fn run_on_four_records(stages: &str) -> Result<Outcome> {
    run_watched(4, stages, tempfile::tempdir().unwrap().path(), &Unwatched)
}

fn run_watched(records: usize, stages: &str, out: &Path, progress: &dyn Progress) -> Result<Outcome> {
    let text = format!("source.simulate = {{ records = {records}, duration_s = 2 }}\nstage = [{stages}]");
    let registry = Registry {
        kinds: KINDS,
        ..Registry::default()
    };
    let mut plan = compile(PipelineFile::from_text("test", &text), Changes::default(), registry)?;
    run(
        &mut plan,
        &Options {
            out: out.into(),
            jobs: Some(2),
        },
        progress,
        |_| String::new(),
    )
}

#[test]
fn a_panic_in_a_stage_costs_one_record() {
    let outcome = run_on_four_records("{ id = 'a', kind = 'faulty' }").unwrap();
    assert_eq!((outcome.summary.counts.ok, outcome.summary.counts.failed), (2, 1));
    assert!(matches!(&outcome.ledger.failures[0].cause, Error::Internal(cause) if cause.contains("a fault of ours")));
}

#[test]
fn a_skip_keeps_its_reason_apart_from_the_inputs_that_passed_it_on() {
    let stages = "{ id = 'a', kind = 'faulty' }, { id = 'b', kind = 'faulty', inputs.signal = 'a' },
        { id = 'c', kind = 'faulty', inputs.signal = 'b' }";
    let skipped = run_on_four_records(stages).unwrap().ledger.skipped;
    assert!(skipped[0].cause.inputs.is_empty());
    assert_eq!(skipped[2].cause.reason, skipped[0].cause.reason);
    assert_eq!(
        skipped[2].cause.to_string(),
        "`b` was skipped: `a` was skipped: `x` was skipped: is only a quotation"
    );
}

#[test]
fn a_shared_value_is_computed_once_for_each_record_input_and_setting() {
    let stages = "{ id = 'a', kind = 'sharing', setting = 1 }, { id = 'same', kind = 'sharing', setting = 1 },
        { id = 'other-setting', kind = 'sharing', setting = 2 },
        { id = 'other-input', kind = 'sharing', setting = 1, inputs.signal = 'a' }";
    assert_eq!(run_on_four_records(stages).unwrap().summary.counts.ok, 4);
    assert_eq!(SHARED_COMPUTATIONS.load(Ordering::Relaxed), 4 * 3);
}

#[test]
fn a_stage_cannot_write_a_metric_that_it_has_not_declared() {
    let outcome = run_on_four_records("{ id = 'a', kind = 'undeclared' }");
    assert!(matches!(outcome, Err(Error::Internal(cause)) if cause.contains("`subjects` without declaring")));
}

/// Notes the most parts that a kill would have left.
struct Impatient<'a> {
    out: &'a Path,
    parts: AtomicUsize,
}

impl Impatient<'_> {
    fn count_parts(&self) -> usize {
        self.out.join(".ecgflow/parts").read_dir().map_or(0, Iterator::count)
    }
}

impl Progress for Impatient<'_> {
    fn start(&self, _: usize, _: u64) {}
    fn advance(&self, _: u64) {
        self.parts.fetch_max(self.count_parts(), Ordering::Relaxed);
    }
    fn is_stopped(&self) -> bool {
        false
    }
    fn patience(&self) -> Duration {
        Duration::ZERO
    }
}

#[test]
fn a_slow_batch_is_saved_in_pieces_that_are_merged_at_the_end() {
    let out = tempfile::tempdir().unwrap();
    let watcher = Impatient {
        out: out.path(),
        parts: AtomicUsize::new(0),
    };
    let outcome = run_watched(33, "{ id = 'a', kind = 'faulty' }", out.path(), &watcher).unwrap();
    assert_eq!(outcome.summary.counts.ok, 31);
    // Two threads take 16 records at a time, and there are two steps.
    assert_eq!([watcher.parts.load(Ordering::Relaxed), watcher.count_parts()], [4, 2]);
}
