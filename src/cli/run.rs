//! `ecgflow run`.

use super::arguments::{Executor, Run};
use super::progress::Display;
use super::{CHECK_FAILED, DONE, RECORDS_FAILED, fetch, pipelines, results, slurm};
use crate::engine::pipeline::Plan;
use crate::engine::{self, Options};
use crate::{Error, Result, report};

/// Returns what goes to standard output, and the exit code.
pub(super) fn run(arguments: &Run, display: &Display) -> Result<(String, u8)> {
    let mut plan = pipelines::compile(&arguments.pipeline)?;
    arguments.input.iter().for_each(|input| plan.set_input(input));
    let is_slurm = arguments.executor == Executor::Slurm;
    if !is_slurm && (arguments.shards.is_some() || !arguments.sbatch.is_empty() || !arguments.sbatch_final.is_empty()) {
        return Err(Error::Usage("--shards and --sbatch go with --executor slurm".into()));
    }
    let outcome = if is_slurm {
        slurm::run(arguments, &plan, display)
    } else {
        run_here(arguments, &plan, display)
    };
    outcome.map_err(|cause| with_advice(cause, &plan))
}

fn run_here(arguments: &Run, plan: &Plan, display: &Display) -> Result<(String, u8)> {
    let options = Options {
        out: arguments.out.clone(),
        jobs: arguments.jobs.map(|jobs| jobs.get().into()),
    };
    let code = |failed: usize| if failed > 0 { RECORDS_FAILED } else { DONE };
    if let Some(shard) = arguments.shard {
        let counts = engine::run_shard(plan, &options, shard, display)?;
        let rest = "When all shards are done, the same command without --shard finishes the run.";
        return Ok((
            format!(
                "Shard {} of {}: {}.\n{rest}\n",
                shard.number,
                shard.count,
                results::tally(counts)
            ),
            code(counts.failed),
        ));
    }
    let outcome = engine::run(plan, &options, display, report::page)?;
    outcome
        .gates
        .iter()
        .filter(|gate| !gate.passed)
        .for_each(|gate| tracing::error!("a gate failed: {}", gate.message));
    let code = if outcome.gates.iter().all(|gate| gate.passed) {
        code(outcome.counts.failed)
    } else {
        CHECK_FAILED
    };
    Ok((results::describe(plan, &outcome, &options.out), code))
}

/// A benchmark without its data says how to get them.
fn with_advice(error: Error, plan: &Plan) -> Error {
    let has_input = plan
        .source
        .path
        .as_ref()
        .map_or(plan.source.simulate.is_some(), |path| path.exists());
    match (plan.source.database.and_then(fetch::advice), error) {
        (Some(advice), Error::Usage(message)) if !has_input => Error::Usage(format!("{message}\n{advice}")),
        (Some(advice), Error::Input { path, cause }) if plan.source.path.as_ref() == Some(&path) => {
            Error::input(&path, format!("{cause}\n{advice}"))
        }
        (_, error) => error,
    }
}
