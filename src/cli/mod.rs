//! The command line: arguments, output and exit codes.

mod arguments;
mod compare;
mod fetch;
mod grid;
mod inspect;
mod pipelines;
mod plot;
mod progress;
mod reference;
mod results;
mod run;
mod slurm;
mod stop;

use std::ffi::OsString;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, Command};
use self::progress::Display;
use crate::error::{Context, Error, Result};

const DONE: u8 = 0;
const COULD_NOT_FINISH: u8 = 1;
const WRONG_CALL: u8 = 2;
const RECORDS_FAILED: u8 = 3;
const CHECK_FAILED: u8 = 4;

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
    let code = outcome
        .and_then(|(output, code)| print(&output).map(|()| code))
        .unwrap_or_else(|error| {
            display.fatal(&error);
            if matches!(error, Error::Usage(_)) {
                WRONG_CALL
            } else {
                COULD_NOT_FINISH
            }
        });
    code.into()
}

/// Returns what goes to standard output, and the exit code.
fn execute(command: Command, display: &Display) -> Result<(String, u8)> {
    let output = match command {
        Command::Run(arguments) => return run::run(&arguments, display.stoppable()),
        Command::Compare(arguments) => return compare::run(&arguments),
        Command::Fetch(arguments) => fetch::run(arguments, display.stoppable())?,
        Command::Plot(arguments) => match (plot::draw(&arguments)?, &arguments.out) {
            (drawing, Some(path)) => std::fs::write(path, drawing)
                .writing(path)
                .map(|()| format!("wrote {}\n", path.display()))?,
            (drawing, None) => drawing,
        },
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "ecgflow", &mut script);
            String::from_utf8_lossy(&script).into()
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
        Err(cause) if cause.kind() == ErrorKind::AlreadyExists => Err(Error::Usage(format!(
            "{} exists already, and is left as it is",
            path.display()
        ))),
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
