//! The command line: arguments, output and exit codes.

mod arguments;
mod compare;
mod exit;
mod fetch;
mod figures;
mod grid;
mod in_run;
mod inspect;
mod pipelines;
mod plot;
mod progress;
mod query;
mod reference;
mod results;
mod run;
mod slurm;
mod stop;
mod tables;

use std::ffi::OsString;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, Command};
use self::exit::{DONE, Ending, Fatal, WRONG_CALL};
use self::progress::Display;
use crate::api::registry;
use crate::error::{Context, Result};

/// Runs the `ecgflow` command with these arguments, of which the first is the program's name.
///
/// `run` and `fetch` take over Ctrl-C and SIGTERM for the rest of the process's life.
pub fn run_command(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(message) => {
            let _ = message.print();
            return (if message.use_stderr() { WRONG_CALL } else { DONE }).into();
        }
    };
    let display = Display::install(&arguments.logging);
    let outcome = execute(arguments.command, &display);
    display.finish();
    match outcome.and_then(|ending| Ok(print(ending)?)) {
        Ok(code) => code.into(),
        Err(fatal) => {
            display.fatal(&fatal);
            fatal.code().into()
        }
    }
}

fn execute(command: Command, display: &Display) -> Result<Ending, Fatal> {
    Ok(match command {
        Command::Run(arguments) => run::run(&arguments, display.stoppable())?,
        Command::Compare(arguments) => compare::run(&arguments)?,
        Command::Fetch(arguments) => Ending::done(fetch::run(arguments, display.stoppable())?),
        Command::Plot(arguments) => Ending::done(plot::run(&arguments)?),
        Command::Query(arguments) => Ending::done(query::run(&arguments)?),
        Command::Tables(arguments) => Ending::done(tables::run(&arguments)?),
        Command::Completions { shell } => Ending::done(completions(shell)),
        Command::Check { pipeline } => Ending::done(pipelines::describe(&pipelines::compile(&pipeline)?)),
        Command::List { name: None } => Ending::done(pipelines::list()?),
        Command::List { name: Some(name) } => Ending::done(reference::explain(&name)?),
        Command::Init { name, file } => Ending::done(pipelines::init(&name, file)?),
        Command::Inspect(record) => Ending::done(inspect::describe(&record)?),
    })
}

fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "ecgflow", &mut script);
    String::from_utf8_lossy(&script).into()
}

/// Returns the exit code.
fn print(Ending { output, code }: Ending) -> Result<u8> {
    match std::io::stdout().write_all(output.as_bytes()) {
        // The reader has seen enough, as `head` does.
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => {}
        outcome => outcome.writing(Path::new("standard output"))?,
    }
    Ok(code)
}
