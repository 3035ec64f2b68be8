//! Takes one record through the steps that it still needs. It is opened once for all of them.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use super::record::{Failure, Finished, Job, Processed};
use super::stoppable::{Stoppable, go_on};
use crate::engine::contracts::{
    Action, Answer, Budget, Case, DEFAULT_BUDGET_MB, Digest, ENTRY_KIND, Feed, Memo, Product, RecordContext, Stream,
};
use crate::engine::plan::{Plan, Step};
use crate::engine::source::Entry;
use crate::engine::store::{Done, Facts, FileSet, Origin, PartWriter, Skip};
use crate::error::{Error, Result, catching_panics};
use crate::formats::Recording;
use crate::signal::SharedSignal;

/// One record on its way through the steps.
pub(super) struct Passage<'j, 'a> {
    job: &'j Job<'a>,
    pub record: usize,
    /// For each step, whether it has yet to run.
    to_run: Vec<bool>,
    recording: Option<Arc<Recording>>,
    /// For each step: `None` until it has run, and after it or an input has failed.
    results: Vec<Option<Done>>,
    /// For each step.
    products: Vec<Product>,
    memo: Memo,
    /// What the outside step that is next has said.
    answer: Option<Result<Answer>>,
    /// The outside steps that failed on it.
    failed_outside: Vec<usize>,
    processed: Processed,
    /// Once it is set, the record is given up. The others of its batch are lost with it, so it should be alone.
    pub stop: Option<Arc<AtomicBool>>,
}

impl<'j, 'a> Passage<'j, 'a> {
    /// `products` has, for each step, the cached rows that the steps to run need.
    pub fn new(job: &'j Job<'a>, record: usize, products: Vec<Product>) -> Self {
        let steps = 0..job.plan.record_steps();
        Self {
            job,
            record,
            to_run: job.steps_to_run(record),
            recording: None,
            results: steps.map(|step| job.cache.done(step, record).cloned()).collect(),
            products,
            memo: Memo::default(),
            answer: None,
            failed_outside: Vec::new(),
            processed: Processed::default(),
            stop: None,
        }
    }

    fn entry(&self) -> &'a Entry {
        &self.job.entries[self.record]
    }

    fn budget(&self) -> Budget<'a> {
        let signals = self.products.iter().filter_map(|product| product.signal.as_ref());
        Budget {
            record: &self.entry().name,
            limit_mb: self.job.plan.source.record_memory_mb.unwrap_or(DEFAULT_BUDGET_MB),
            kept_bytes: signals.map(|signal| signal.kept_bytes()).sum(),
        }
    }

    /// Takes the steps before `end`. With `streams`, rows go straight to those parts. An error must stop the whole run.
    pub fn advance_to(&mut self, end: usize, mut streams: Option<&mut [PartWriter<'a>]>) -> Result<()> {
        for step in 0..end {
            if !std::mem::take(&mut self.to_run[step]) {
                continue;
            }
            // A step that runs only for its signal has its rows in the cache.
            let is_new = self.results[step].is_none();
            let stream = streams
                .as_deref_mut()
                .filter(|_| is_new)
                .map(|writers| &mut writers[step]);
            self.take_step(step, stream)?;
            // A stage may have passed over the samples that it was refused.
            self.stop.as_deref().map_or(Ok(()), go_on)?;
            if streams.is_some() {
                self.release_rows_read_by(step);
            }
        }
        Ok(())
    }

    /// What an outside step is to be asked, if it is to run and has a signal to work on.
    pub fn case(&self, step: usize) -> Option<Case<'a>> {
        let Step { id, inputs, .. } = &self.job.plan.steps[step];
        let signal = self.products[inputs[0]].signal.clone().filter(|_| self.to_run[step])?;
        if self.lacks_signal_for(&self.job.plan.steps[step]) {
            return None;
        }
        Some(Case {
            record: &self.entry().name,
            signal,
            stage_id: id,
        })
    }

    pub fn receive(&mut self, step: usize, answer: Result<Answer>, time: Duration) {
        self.answer = Some(answer);
        self.processed.times.push((step, time));
    }

    fn take_step(&mut self, index: usize, mut stream: Option<&mut PartWriter<'a>>) -> Result<()> {
        let step = &self.job.plan.steps[index];
        let is_open = index == Plan::SOURCE_STEP || self.recording.is_some();
        // Where someone else's method fails, it is scored as having found nothing. Or failing would pay.
        let counts_against = |input: &usize| step.kind.sees_labels && self.failed_outside.contains(input);
        if !is_open
            || step
                .inputs
                .iter()
                .any(|input| self.results[*input].is_none() && !counts_against(input))
        {
            self.results[index] = None;
            return Ok(());
        }
        let mut done = Done {
            record: self.entry().name.clone(),
            input: self.entry().digest(step.depends_on_labels),
            skipped: self.skip_from_inputs(step),
            ..Done::default()
        };
        if step.inputs.iter().any(counts_against) {
            // No later run takes this for current, since the method is tried again.
            done.input = Digest::of(&done.input);
        }

        let started = Instant::now();
        let outcome = catching_panics(|| match self.recording.clone() {
            _ if done.skipped.is_some() => Ok(Product::default()),
            Some(recording) => self.run_stage(index, &recording, stream.as_deref_mut(), &mut done),
            None => self.open(&mut done),
        });
        self.processed.times.push((index, started.elapsed()));

        if let (Err(_), Some(stream)) = (&outcome, stream) {
            stream.discard();
        }
        (self.results[index], self.products[index]) = match outcome {
            Ok(product) => (Some(done), product),
            Err(Error::NotApplicable(reason)) => {
                done.skipped = Some(Skip::because(reason));
                (Some(done), Product::default())
            }
            Err(fatal @ Error::Output { .. }) => return Err(fatal),
            Err(error) => {
                if step.is_outside() {
                    self.failed_outside.push(index);
                }
                self.processed.failure.get_or_insert(Failure {
                    record: self.record,
                    step: index,
                    error,
                });
                (None, Product::default())
            }
        };
        Ok(())
    }

    fn lacks_signal_for(&self, step: &Step) -> bool {
        self.job.plan.is_without_signals && step.inputs.contains(&Plan::SOURCE_STEP) && step.kind.name != ENTRY_KIND
    }

    fn skip_from_inputs(&self, step: &Step) -> Option<Skip> {
        if self.lacks_signal_for(step) {
            return Some(Skip::because(
                "the input has headers and annotations, but no signals".into(),
            ));
        }
        let ports = step.kind.inputs.iter().map(|port| port.name);
        let is_dispensable = |input: &usize| {
            let mut fed = ports.clone().zip(&step.inputs).filter(|(_, feeder)| *feeder == input);
            fed.any(|(port, _)| step.kind.dispensable.contains(&port))
        };
        step.inputs
            .iter()
            .filter(|input| !is_dispensable(input))
            .find_map(|&input| {
                let skip = self.results[input].as_ref()?.skipped.as_ref()?;
                Some(skip.passed_on(&self.job.plan.steps[input].id))
            })
    }

    fn open(&mut self, done: &mut Done) -> Result<Product> {
        let plan = self.job.plan;
        let open = if plan.is_without_signals {
            Entry::open_header
        } else {
            Entry::open
        };
        let recording = Arc::new(open(self.entry(), &plan.source.formats)?);
        done.facts = Some(Facts::of(&recording));
        done.warnings = recording.warnings().to_vec();
        self.recording = Some(recording.clone());
        let signal: SharedSignal = match self.stop.clone() {
            Some(stop) => Arc::new(Stoppable {
                signal: recording,
                stop,
            }),
            None => recording,
        };
        Ok(Product {
            signal: Some(signal),
            ..Product::default()
        })
    }

    fn run_stage(
        &mut self,
        index: usize,
        recording: &Recording,
        stream: Option<&mut PartWriter<'a>>,
        done: &mut Done,
    ) -> Result<Product> {
        let job = self.job;
        let entry = self.entry();
        let step = &job.plan.steps[index];
        let samples = self.results[Plan::SOURCE_STEP]
            .as_ref()
            .and_then(|source| source.facts?.samples);
        let identity = entry.identity().or(samples).unwrap_or_default();

        let feed = |&input: &usize| Feed {
            step: input,
            outline: job.plan.steps[input].kind.outline(),
            is_outside: job.plan.steps[input].is_outside(),
            is_skipped: self.results[input].as_ref().is_some_and(|done| done.skipped.is_some()),
            product: &self.products[input],
        };
        let budget = self.budget();
        let mut files = FileSet::of_stage(job.folder, &step.id, &entry.name);
        let mut context = RecordContext {
            outline: step.kind.outline(),
            stage_id: &step.id,
            record: &entry.name,
            feeds: step.inputs.iter().map(feed).collect(),
            seed: step.kind.uses_seed.then(|| job.seed(step, identity)),
            labelled: step.kind.sees_labels.then_some((recording, entry.label())),
            description: recording.description(),
            budget,
            memo: &mut self.memo,
            stream: stream.map(|sink| Stream {
                sink,
                is_read_later: job.is_read_after(index, index),
            }),
            files: &mut files,
            product: Product::default(),
            warnings: Vec::new(),
            is_incomplete: false,
        };
        match (&step.action, self.answer.take()) {
            (Action::Record(stage), _) => stage.run(&mut context)?,
            (Action::Outside(_), Some(answer)) => {
                let Answer {
                    rows,
                    warnings,
                    is_incomplete,
                } = answer?;
                context.is_incomplete = is_incomplete;
                done.is_left_out = rows.is_none();
                context.warn(warnings);
                if let Some((table, rows)) = rows {
                    context.write_batch(table, rows)?;
                }
            }
            _ => return Err(Error::internal("a stage was run out of turn")),
        }

        let RecordContext {
            product,
            warnings,
            is_incomplete,
            ..
        } = context;
        if let Some(signal) = &product.signal {
            budget.afford(signal.kept_bytes(), "the blocks that its filters keep")?;
        }
        done.is_incomplete = is_incomplete;
        done.exports = files.commit()?;
        done.warnings = warnings;
        if step.kind.copies_recordings || !done.exports.is_empty() {
            // What is simulated can be made again as long as the run's folder is there.
            let run_folder = job.folder.path("");
            let places = job
                .plan
                .source
                .simulation()
                .map_or(entry.places(), |_| vec![run_folder]);
            done.origins = places.iter().filter_map(|place| Origin::of(place)).collect();
        }
        Ok(product)
    }

    /// A long record's rows are already in their part, and are let go after their last reader.
    fn release_rows_read_by(&mut self, step: usize) {
        for &input in &self.job.plan.steps[step].inputs {
            if !self.job.is_read_after(input, step) {
                self.products[input].release_rows();
            }
        }
    }

    /// The signals are let go here, and with them the decoded samples.
    pub fn finish(mut self, was_streamed: bool) -> Processed {
        for (step, (result, product)) in self.results.into_iter().zip(self.products).enumerate() {
            if let Some(done) = result.filter(|_| self.job.cache.done(step, self.record).is_none()) {
                let rows = if was_streamed { Vec::new() } else { product.rows };
                self.processed.finished.push(Finished { step, done, rows });
            }
        }
        self.processed
    }
}
