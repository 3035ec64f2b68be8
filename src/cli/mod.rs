//! The command line: arguments, output and exit codes.

mod arguments;
mod grid;
mod inspect;
mod pipelines;
mod progress;
mod reference;
mod results;

use std::ffi::OsString;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use self::arguments::{Arguments, Command};
use self::progress::Display;
use crate::engine::{self, Options};
use crate::error::{Context, Error, Result};

const DONE: u8 = 0;
const COULD_NOT_FINISH: u8 = 1;
const WRONG_CALL: u8 = 2;
const RECORDS_FAILED: u8 = 3;

/// Runs the `ecgflow` command with these arguments, of which the first is the program's name.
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
    let code = outcome.and_then(|(output, code)| print(&output).map(|()| code)).unwrap_or_else(|error| {
        display.fatal(&error);
        if matches!(error, Error::Usage(_)) { WRONG_CALL } else { COULD_NOT_FINISH }
    });
    code.into()
}

/// Returns what goes to standard output, and the exit code.
fn execute(command: Command, display: &Display) -> Result<(String, u8)> {
    let output = match command {
        Command::Run { pipeline, input, out, jobs } => {
            let mut plan = pipelines::compile(&pipeline)?;
            plan.source.path = input.or(plan.source.path);
            let outcome =
                engine::run(&plan, &Options { out: out.clone(), jobs: jobs.map(|jobs| jobs.get().into()) }, display)?;
            let code = if outcome.counts.failed > 0 { RECORDS_FAILED } else { DONE };
            return Ok((results::describe(&plan, &outcome, &out), code));
        }
        Command::Check { pipeline } => pipelines::describe(&pipelines::compile(&pipeline)?),
        Command::List { name: None } => pipelines::list()?,
        Command::List { name: Some(name) } => reference::explain(&name)?,
        Command::Init { name, file } => init(&name, file)?,
        Command::Inspect { record, fs } => inspect::describe(&record, fs)?,
    };
    Ok((output, DONE))
}

fn init(name: &str, file: Option<PathBuf>) -> Result<String> {
    let text = pipelines::shipped(name)?;
    let path = file.unwrap_or_else(|| format!("{name}.toml").into());
    match std::fs::File::create_new(&path) {
        Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
            Err(Error::Usage(format!("{} exists already, and is left as it is", path.display())))
        }
        file => file
            .and_then(|mut file| file.write_all(text.as_bytes()))
            .writing(&path)
            .map(|()| format!("wrote {}\n", path.display())),
    }
}

fn print(output: &str) -> Result<()> {
    match std::io::stdout().write_all(output.as_bytes()) {
        // The reader has seen enough, as `head` does.
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.writing(Path::new("standard output")),
    }
}
