//! Takes one record through the steps that it still needs. It is opened once for all of them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Action;
use super::context::{Product, RecordContext};
use super::ledger::passed_on;
use super::pipeline::Plan;
use super::source::Entry;
use super::store::{Cache, Done, Exports, Facts, Folder, PartWriter};
use crate::formats::Recording;
use crate::signal::{SharedSignal, duration_s, highest_rate};
use crate::{Error, Result};

/// What every record of a run shares.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub plan: &'a Plan,
    pub folder: &'a Folder,
    pub entries: &'a [Entry],
    pub cache: &'a Cache<'a>,
}

/// The first thing that went wrong with a record.
pub(super) struct Failure {
    pub record: usize,
    pub step: usize,
    pub message: String,
}

#[derive(Default)]
pub(super) struct Processed {
    /// The steps that were finished now, each with its rows unless they were streamed.
    pub finished: Vec<(usize, Done, Product)>,
    pub failure: Option<Failure>,
    pub times: Vec<(usize, Duration)>,
}

impl<'a> Job<'a> {
    /// For each record step, whether it has to run on a record: because the cache lacks it, or
    /// because a step that has to run reads its signal. All false when nothing is to do.
    pub fn steps_to_run(&self, record: usize) -> Vec<bool> {
        let mut run: Vec<bool> = (0..self.plan.record_steps())
            .map(|step| self.cache.done(step, record).is_none())
            .collect();
        for index in (0..run.len()).rev() {
            let step = &self.plan.steps[index];
            if run[index] {
                run[0] = true;
                step.kind
                    .inputs
                    .iter()
                    .zip(&step.inputs)
                    .filter(|(port, _)| port.takes_signal())
                    .for_each(|(_, &input)| run[input] = true);
            }
        }
        run
    }

    /// `products` has, for each step, the cached rows that the steps to run need. With `streams`,
    /// rows go straight to those parts. An error is one that must stop the whole run.
    pub fn process(
        &self,
        record: usize,
        mut products: Vec<Product>,
        mut streams: Option<&mut [PartWriter<'a>]>,
    ) -> Result<Processed> {
        let (entry, run) = (&self.entries[record], self.steps_to_run(record));
        let mut processed = Processed::default();
        // For each step: `None` once it or an input has failed.
        let mut results: Vec<Option<Done>> = (0..run.len())
            .map(|step| self.cache.done(step, record).cloned())
            .collect();
        let mut recording: Option<Arc<Recording>> = None;
        for (index, step) in self
            .plan
            .steps
            .iter()
            .enumerate()
            .take(run.len())
            .filter(|(index, _)| run[*index])
        {
            let inputs: Option<Vec<&Done>> = step.inputs.iter().map(|&input| results[input].as_ref()).collect();
            let Some(inputs) = inputs.filter(|_| index == 0 || recording.is_some()) else {
                results[index] = None;
                continue;
            };
            let blank = Done {
                record: entry.name.clone(),
                input: entry.digest(step.depends_on_labels),
                ..Done::default()
            };
            let skipped_input = step
                .inputs
                .iter()
                .zip(inputs)
                .find_map(|(&input, done)| Some((&self.plan.steps[input].id, done.skipped.as_ref()?)));
            let is_new = results[index].is_none();
            let mut stream = streams
                .as_deref_mut()
                .filter(|_| is_new)
                .map(|writers| &mut writers[index]);

            let started = Instant::now();
            let outcome = catching_panics(|| match (skipped_input, &recording) {
                (Some((input, reason)), _) => Err(Error::NotApplicable(passed_on(input, reason))),
                (None, Some(recording)) => self.run_stage(
                    index,
                    (entry, recording),
                    &products,
                    stream.as_deref_mut(),
                    blank.clone(),
                ),
                (None, None) => {
                    let opened = recording.insert(Arc::new(entry.open(&self.plan.source.text)?));
                    Ok(describe_source(opened, blank.clone()))
                }
            });
            processed.times.push((index, started.elapsed()));
            if let (Err(_), Some(stream)) = (&outcome, stream) {
                stream.discard();
            }
            (results[index], products[index]) = match outcome {
                Ok((done, product)) => (Some(done), product),
                Err(Error::NotApplicable(reason)) => (
                    Some(Done {
                        skipped: Some(reason),
                        ..blank
                    }),
                    Product::default(),
                ),
                Err(fatal @ Error::Output { .. }) => return Err(fatal),
                Err(cause) => {
                    processed.failure.get_or_insert(Failure {
                        record,
                        step: index,
                        message: cause.to_string(),
                    });
                    (None, Product::default())
                }
            };
            // A long record's rows are already in their part, and are let go after their last reader.
            for &input in step.inputs.iter().filter(|_| streams.is_some()) {
                if !self.plan.steps[index + 1..run.len()]
                    .iter()
                    .any(|later| later.inputs.contains(&input))
                {
                    products[input].rows.clear();
                }
            }
        }
        for (index, (done, product)) in results.into_iter().zip(products).enumerate() {
            if let Some(done) = done.filter(|_| self.cache.done(index, record).is_none()) {
                // The signal is let go here, and with it the decoded samples.
                let rows = if streams.is_some() { Vec::new() } else { product.rows };
                processed.finished.push((index, done, Product { signal: None, rows }));
            }
        }
        Ok(processed)
    }

    fn run_stage(
        &self,
        index: usize,
        (entry, recording): (&Entry, &Recording),
        upstream: &[Product],
        stream: Option<&mut PartWriter<'a>>,
        blank: Done,
    ) -> Result<(Done, Product)> {
        let step = &self.plan.steps[index];
        let Action::Record(stage) = &step.action else {
            return Err(Error::internal("a cohort stage was run on a record"));
        };
        let needed_later = self.plan.steps[..self.plan.record_steps()]
            .iter()
            .any(|later| later.inputs.contains(&index));
        let mut context = RecordContext {
            plan: self.plan,
            step,
            entry,
            recording,
            upstream,
            stream: stream.map(|writer| (writer, needed_later)),
            product: Product::default(),
            exports: Exports::new(self.folder, format!("files/{}/{}", step.id, blank.record)),
            warnings: Vec::new(),
        };
        stage.run(&mut context)?;
        let RecordContext {
            product,
            exports,
            warnings,
            ..
        } = context;
        Ok((
            Done {
                exports: exports.commit()?,
                warnings,
                ..blank
            },
            product,
        ))
    }
}

fn describe_source(recording: &Arc<Recording>, blank: Done) -> (Done, Product) {
    let leads = recording.leads();
    let facts = Facts {
        duration_s: duration_s(leads),
        fs: highest_rate(leads),
        leads: leads.len() as i32,
    };
    let signal: SharedSignal = recording.clone();
    (
        Done {
            facts: Some(facts),
            warnings: recording.warnings().to_vec(),
            ..blank
        },
        Product {
            signal: Some(signal),
            rows: Vec::new(),
        },
    )
}

/// A panic is a fault of ours, but it should cost one record and not the night's run.
pub(crate) fn catching_panics<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(Error::internal(format!("panic: {}", message.unwrap_or("no message"))))
    })
}
