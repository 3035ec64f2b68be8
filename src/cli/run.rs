//! `ecgflow run`.

use super::arguments::{Executor, Run};
use super::exit::{CHECK_FAILED, DONE, Ending, Fatal, RECORDS_FAILED};
use super::progress::Display;
use super::{fetch, pipelines, results, slurm};
use crate::engine::plan::Plan;
use crate::engine::{self, Counts, Options, Shard};
use crate::{Error, Result, report};

pub(super) fn run(arguments: &Run, display: &Display) -> Result<Ending, Fatal> {
    let mut plan = pipelines::compile(&arguments.pipeline)?;
    if let Some(input) = &arguments.input {
        plan.set_input(input);
    }
    let has_slurm_flags = arguments.shards.is_some()
        || arguments.max_running.is_some()
        || !arguments.sbatch.is_empty()
        || !arguments.sbatch_final.is_empty();
    if has_slurm_flags && arguments.executor != Executor::Slurm {
        return Err(Error::Usage("--shards, --max-running and --sbatch go with --executor slurm".into()).into());
    }

    let options = Options {
        out: arguments.out.clone(),
        jobs: arguments.jobs.map(|jobs| jobs.get().into()),
    };
    let ending = match (arguments.executor, arguments.shard) {
        (Executor::Slurm, _) => slurm::run(arguments, &mut plan, display),
        (Executor::Local, Some(shard)) => run_shard(&mut plan, &options, shard, display),
        (Executor::Local, None) => run_whole(&mut plan, &options, display),
    };
    ending.map_err(|error| {
        // A benchmark without its data says how to get them.
        let database = plan.database().filter(|_| lacks_records(&error, &plan));
        Fatal {
            error,
            advice: database.and_then(fetch::advice),
        }
    })
}

fn run_shard(plan: &mut Plan, options: &Options, shard: Shard, display: &Display) -> Result<Ending> {
    let counts = engine::run_shard(plan, options, shard, display)?;
    let rest = "When all shards are done, the same command without --shard finishes the run.";
    let output = format!(
        "Shard {} of {}: {}.\n{rest}\n",
        shard.number,
        shard.count,
        results::tally(counts)
    );
    Ok(Ending {
        output,
        code: exit_code(counts),
    })
}

fn run_whole(plan: &mut Plan, options: &Options, display: &Display) -> Result<Ending> {
    let outcome = engine::run(plan, options, display, report::page)?;
    let mut code = exit_code(outcome.summary.counts);
    for gate in outcome.summary.gates.iter().filter(|gate| !gate.passed) {
        tracing::error!("a gate failed: {}", gate.message);
        code = CHECK_FAILED;
    }
    Ok(Ending {
        output: results::describe(plan, &outcome, &options.out),
        code,
    })
}

fn exit_code(counts: Counts) -> u8 {
    if counts.failed > 0 { RECORDS_FAILED } else { DONE }
}

/// Whether an error is that the input is not there, or is of no use.
fn lacks_records(error: &Error, plan: &Plan) -> bool {
    let source = &plan.source;
    match error {
        Error::Input { path, .. } => source.path.as_ref() == Some(path),
        _ if error.is_wrong_call() => source
            .path
            .as_ref()
            .map_or(source.simulate.is_none(), |path| !path.exists()),
        _ => false,
    }
}
