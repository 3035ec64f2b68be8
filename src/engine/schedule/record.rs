//! Takes one record through the steps that it still needs. It is opened once for all of them.

use std::sync::Arc;
use std::time::{Duration, Instant};

use arrow_array::RecordBatch;

use crate::engine::contracts::{Action, Digest, Feed, Memo, Product, RecordContext, Stream};
use crate::engine::plan::{Plan, Step};
use crate::engine::source::Entry;
use crate::engine::store::{Cache, Done, Facts, FileSet, Folder, PartWriter, Skip};
use crate::error::{Error, Result, catching_panics};
use crate::formats::Recording;
use crate::signal::{duration_s, highest_rate};

/// What every record of a run shares.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Job<'a> {
    pub plan: &'a Plan,
    pub folder: &'a Folder,
    pub entries: &'a [Entry],
    pub cache: &'a Cache<'a>,
}

/// The first thing that went wrong with a record.
pub(in crate::engine) struct Failure {
    pub record: usize,
    pub step: usize,
    pub error: Error,
}

/// A step that was finished now.
pub(super) struct Finished {
    pub step: usize,
    pub done: Done,
    /// Each after the index of its table; none if they were streamed.
    pub rows: Vec<(usize, RecordBatch)>,
}

#[derive(Default)]
pub(super) struct Processed {
    pub finished: Vec<Finished>,
    pub failure: Option<Failure>,
    /// Each after its step.
    pub times: Vec<(usize, Duration)>,
}

impl<'a> Job<'a> {
    /// Whether the cache lacks any record step of a record.
    pub fn has_work(&self, record: usize) -> bool {
        (0..self.plan.record_steps()).any(|step| self.cache.done(step, record).is_none())
    }

    /// For each record step, whether it has to run on a record: because the cache lacks it, or
    /// because a step that has to run reads its signal. All false when nothing is to do.
    pub(super) fn steps_to_run(&self, record: usize) -> Vec<bool> {
        let steps = 0..self.plan.record_steps();
        let mut to_run: Vec<bool> = steps
            .clone()
            .map(|step| self.cache.done(step, record).is_none())
            .collect();
        for index in steps.rev() {
            if !to_run[index] {
                continue;
            }
            to_run[Plan::SOURCE_STEP] = true;
            let step = &self.plan.steps[index];
            for (port, &input) in step.kind.inputs.iter().zip(&step.inputs) {
                if port.takes_signal() {
                    to_run[input] = true;
                }
            }
        }
        to_run
    }

    /// `products` has, for each step, the cached rows that the steps to run need. With `streams`,
    /// rows go straight to those parts. An error is one that must stop the whole run.
    pub(super) fn process(
        &self,
        record: usize,
        products: Vec<Product>,
        mut streams: Option<&mut [PartWriter<'a>]>,
    ) -> Result<Processed> {
        let to_run = self.steps_to_run(record);
        let mut passage = Passage {
            job: self,
            record,
            recording: None,
            results: (0..to_run.len())
                .map(|step| self.cache.done(step, record).cloned())
                .collect(),
            products,
            memo: Memo::default(),
            processed: Processed::default(),
        };
        for step in (0..to_run.len()).filter(|&step| to_run[step]) {
            // A step that runs only for its signal has its rows in the cache.
            let is_new = passage.results[step].is_none();
            let stream = streams
                .as_deref_mut()
                .filter(|_| is_new)
                .map(|writers| &mut writers[step]);
            passage.take_step(step, stream)?;
            if streams.is_some() {
                passage.release_rows_read_by(step);
            }
        }
        Ok(passage.finish(streams.is_some()))
    }

    /// Whether any record step after `after` works from `step`.
    fn is_read_after(&self, step: usize, after: usize) -> bool {
        let later = &self.plan.steps[after + 1..self.plan.record_steps()];
        later.iter().any(|reader| reader.inputs.contains(&step))
    }

    /// See [`RecordContext::seed`].
    fn seed(&self, step: &Step, entry: &Entry) -> u64 {
        let seed = Digest::of(&(self.plan.seed, step.kind.name, entry.digests.signals)).seed();
        let earlier = step
            .inputs
            .iter()
            .flat_map(|&input| self.plan.upstream(input).into_iter().chain([input]));
        let of_same_kind = earlier.filter(|&earlier| self.plan.steps[earlier].kind.name == step.kind.name);
        seed.wrapping_add(of_same_kind.count() as u64)
    }
}

/// One record on its way through the steps.
struct Passage<'j, 'a> {
    job: &'j Job<'a>,
    record: usize,
    recording: Option<Arc<Recording>>,
    /// For each step: `None` until it has run, and after it or an input has failed.
    results: Vec<Option<Done>>,
    /// For each step.
    products: Vec<Product>,
    memo: Memo,
    processed: Processed,
}

impl<'a> Passage<'_, 'a> {
    fn entry(&self) -> &'a Entry {
        &self.job.entries[self.record]
    }

    fn take_step(&mut self, index: usize, mut stream: Option<&mut PartWriter<'a>>) -> Result<()> {
        let step = &self.job.plan.steps[index];
        let is_open = index == Plan::SOURCE_STEP || self.recording.is_some();
        if !is_open || step.inputs.iter().any(|&input| self.results[input].is_none()) {
            self.results[index] = None;
            return Ok(());
        }
        let mut done = Done {
            record: self.entry().name.clone(),
            input: self.entry().digest(step.depends_on_labels),
            skipped: self.skip_from_inputs(step),
            ..Done::default()
        };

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

    fn skip_from_inputs(&self, step: &Step) -> Option<Skip> {
        step.inputs.iter().find_map(|&input| {
            let skip = self.results[input].as_ref()?.skipped.as_ref()?;
            Some(skip.passed_on(&self.job.plan.steps[input].id))
        })
    }

    fn open(&mut self, done: &mut Done) -> Result<Product> {
        let recording = Arc::new(self.entry().open(&self.job.plan.source.text)?);
        let leads = recording.leads();
        done.facts = Some(Facts {
            duration_s: duration_s(leads),
            fs: highest_rate(leads),
            leads: leads.len() as i32,
        });
        done.warnings = recording.warnings().to_vec();
        self.recording = Some(recording.clone());
        Ok(Product {
            signal: Some(recording),
            rows: Vec::new(),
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
        let Action::Record(stage) = &step.action else {
            return Err(Error::internal("a cohort stage was run on a record"));
        };

        let feed = |&input: &usize| Feed {
            step: input,
            outline: job.plan.steps[input].kind.outline(),
            product: &self.products[input],
        };
        let mut files = FileSet::of_stage(job.folder, &step.id, &entry.name);
        let mut context = RecordContext {
            outline: step.kind.outline(),
            stage_id: &step.id,
            record: &entry.name,
            feeds: step.inputs.iter().map(feed).collect(),
            seed: step.kind.uses_seed.then(|| job.seed(step, entry)),
            labelled: step.kind.sees_labels.then_some((recording, entry.label.as_ref())),
            memo: &mut self.memo,
            stream: stream.map(|sink| Stream {
                sink,
                is_read_later: job.is_read_after(index, index),
            }),
            files: &mut files,
            product: Product::default(),
            warnings: Vec::new(),
        };
        stage.run(&mut context)?;

        let RecordContext { product, warnings, .. } = context;
        done.exports = files.commit()?;
        done.warnings = warnings;
        Ok(product)
    }

    /// A long record's rows are already in their part, and are let go after their last reader.
    fn release_rows_read_by(&mut self, step: usize) {
        for &input in &self.job.plan.steps[step].inputs {
            if !self.job.is_read_after(input, step) {
                self.products[input].rows.clear();
            }
        }
    }

    /// The signals are let go here, and with them the decoded samples.
    fn finish(mut self, was_streamed: bool) -> Processed {
        for (step, (result, product)) in self.results.into_iter().zip(self.products).enumerate() {
            if let Some(done) = result.filter(|_| self.job.cache.done(step, self.record).is_none()) {
                let rows = if was_streamed { Vec::new() } else { product.rows };
                self.processed.finished.push(Finished { step, done, rows });
            }
        }
        self.processed
    }
}
