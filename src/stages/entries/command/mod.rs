//! The stage that runs someone else's program.

mod handover;
mod process;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::handover::SignalFormat;
use self::process::Ending;
use super::answer::Frame;
use super::gives::{Reading, variants};
use super::source::{Source, files_below};
use crate::engine::{Answer, Case, Kind, OutsideStage, Parameters, STOPPED, Workshop};
use crate::error::{Context, Error, Result};
use crate::formats::names::RecordNames;
use crate::signal::LeadSet;

const BASE: Kind = Kind::outside::<Program>("command").locating(&["directory"]);
pub(in crate::stages) const KIND: Kind = BASE.varying(&variants(BASE));

const INPUT: &str = "{input}";
const OUTPUT: &str = "{output}";

/// Runs your own program on batches of records, in parallel. It is given a folder with their signals under numbered
/// names, and writes what an `entry` reads. A batch that fails is split, until only the records at fault do.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Program {
    /// The program and its arguments; no shell reads them. `{input}` stands for the folder of signals and `{output}`
    /// for the path to write. Where neither is named, both are added at the end.
    run: Vec<String>,
    /// The files and folders that its results depend on, such as modules and weights. An argument that names a file
    /// counts by itself.
    files: Vec<PathBuf>,
    /// Where it runs, and where the paths in `run` and `files` start. By default beside the pipeline file.
    directory: PathBuf,
    /// The format of the signals: WFDB, or CSV with `time_s` and a column of millivolts for each lead.
    format: SignalFormat,
    /// The leads that it is given, in any usual spelling. By default all ECG leads.
    leads: Vec<String>,
    /// The most records in one call. Long records come in fewer.
    #[schemars(range(min = 1))]
    batch: usize,
    /// How long one call may take.
    #[schemars(range(min = 0.01, max = 10_000_000))]
    timeout_s: f64,
    #[serde(flatten)]
    reading: Reading,
}

impl Default for Program {
    fn default() -> Self {
        Self {
            run: Vec::new(),
            files: Vec::new(),
            directory: PathBuf::new(),
            format: SignalFormat::Wfdb,
            leads: Vec::new(),
            batch: 100,
            timeout_s: 600.0,
            reading: Reading::default(),
        }
    }
}

impl Parameters for Program {
    fn faults(&self) -> Vec<(&'static str, String)> {
        let mut faults = Vec::new();
        if !self.directory.is_dir() {
            faults.push(("directory", format!("{} is not a folder", self.directory.display())));
        }
        match self.run.first() {
            None => faults.push((
                "run",
                r#"`run` must name a program, as in ["python3", "detect.py"]"#.into(),
            )),
            Some(program) if self.program().is_none() => {
                let advice = if program.contains(' ') {
                    "; no shell splits it, so give each argument by itself"
                } else {
                    ""
                };
                faults.push(("run", format!("no program `{program}` is found{advice}")));
            }
            Some(_) => {}
        }
        let unreadable = self
            .files
            .iter()
            .filter_map(|file| files_below(&self.directory.join(file)).err());
        faults.extend(unreadable.map(|cause| ("files", format!("cannot read {cause}"))));
        faults
    }

    fn files(&self) -> Vec<PathBuf> {
        let declared = self
            .files
            .iter()
            .flat_map(|file| files_below(&self.directory.join(file)).unwrap_or_default());
        let values = self
            .run
            .iter()
            .map(|word| word.split_once('=').map_or(&word[..], |(_, value)| value));
        let named = values
            .map(|word| self.directory.join(word))
            .filter(|path| path.is_file());
        declared.chain(named).collect()
    }
}

/// A record with the leads that the program is given.
struct Task<'a> {
    case: &'a Case<'a>,
    leads: LeadSet<'a>,
}

/// Why a call gave no results.
enum Mishap {
    TimedOut(Error),
    Other(Error),
}

impl From<Error> for Mishap {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl OutsideStage for Program {
    fn answer(&self, cases: &[Case], workshop: &dyn Workshop) -> Result<Vec<Result<Answer>>> {
        let mut tasks = Vec::new();
        let mut refusals = Vec::new();
        for case in cases {
            let leads = self.reading.leads(&*case.signal, &self.leads);
            refusals.push(leads.as_ref().err().cloned());
            tasks.extend(leads.map(|leads| Task { case, leads }));
        }
        let mut answers = self.answer_in_batches(&tasks, self.batch, workshop)?.into_iter();
        Ok(refusals
            .into_iter()
            .filter_map(|refusal| refusal.map(Err).or_else(|| answers.next()))
            .collect())
    }

    fn describe(&self) -> String {
        let quoted = |word: &OsString| {
            let word = word.to_string_lossy();
            let is_plain =
                !word.is_empty() && !word.contains(|letter: char| letter.is_whitespace() || "'\"$".contains(letter));
            if is_plain { word.into() } else { format!("{word:?}") }
        };
        let words: Vec<String> = self
            .words(Path::new(INPUT), Path::new(OUTPUT))
            .iter()
            .map(quoted)
            .collect();
        format!("runs in {}: {}", self.directory.display(), words.join(" "))
    }
}

impl Program {
    /// A name without a folder is looked for as a shell would.
    fn program(&self) -> Option<PathBuf> {
        let name = self.run.first()?;
        let folders: Vec<PathBuf> = if name.contains(std::path::is_separator) {
            vec![self.directory.clone()]
        } else {
            std::env::split_paths(&std::env::var_os("PATH")?).collect()
        };
        let spellings = [name.clone(), format!("{name}{}", std::env::consts::EXE_SUFFIX)];
        let mut candidates = folders
            .iter()
            .flat_map(|folder| spellings.iter().map(|name| folder.join(name)));
        std::path::absolute(candidates.find(|path| path.is_file())?).ok()
    }

    fn words(&self, input: &Path, output: &Path) -> Vec<OsString> {
        let mut words = self.run.clone();
        if !words.iter().any(|word| word.contains(INPUT) || word.contains(OUTPUT)) {
            words.extend([INPUT.into(), OUTPUT.into()]);
        }
        let filled = |word: &String| {
            word.replace(INPUT, &input.to_string_lossy())
                .replace(OUTPUT, &output.to_string_lossy())
        };
        words.iter().map(|word| filled(word).into()).collect()
    }

    fn answer_in_batches(&self, tasks: &[Task], size: usize, workshop: &dyn Workshop) -> Result<Vec<Result<Answer>>> {
        let batches = tasks.par_chunks(size).with_max_len(1);
        let answers: Vec<_> = batches
            .map(|batch| self.answer_batch(batch, workshop))
            .collect::<Result<_>>()?;
        Ok(answers.into_iter().flatten().collect())
    }

    /// After a crash the batch is halved. After a hang each record goes alone, since each halving would wait again.
    fn answer_batch(&self, tasks: &[Task], workshop: &dyn Workshop) -> Result<Vec<Result<Answer>>> {
        let scratch = workshop.scratch_folder()?;
        let outcome = self.call(tasks, &scratch, workshop);
        // If this fails, the next run removes it.
        let _ = std::fs::remove_dir_all(&scratch);
        match outcome {
            Ok(answers) => Ok(answers),
            Err(Mishap::Other(fatal @ Error::Output { .. })) => Err(fatal),
            Err(Mishap::TimedOut(error) | Mishap::Other(error)) if tasks.len() == 1 => Ok(vec![Err(error)]),
            Err(Mishap::TimedOut(_)) => self.answer_in_batches(tasks, 1, workshop),
            Err(Mishap::Other(_)) => self.answer_in_batches(tasks, tasks.len().div_ceil(2), workshop),
        }
    }

    fn call(&self, tasks: &[Task], scratch: &Path, workshop: &dyn Workshop) -> Result<Vec<Result<Answer>>, Mishap> {
        let (input, output) = (scratch.join("input"), scratch.join("output.csv"));
        let names = handover::write(
            &input,
            tasks.iter().map(|task| (&*task.case.signal as _, &task.leads)),
            self.format,
        )?;
        self.execute(&input, &output, workshop)?;

        // The scratch folder's name would differ from run to run.
        let origin = Path::new(&self.run[0]);
        let of_output = |error| match error {
            Error::Input { cause, .. } => Error::input(origin, format!("its output cannot be read: {cause}")),
            other => other,
        };
        let source = Source::read(&output, &self.reading, "").map_err(of_output)?;
        let records = RecordNames::new(names.iter().map(String::as_str).collect(), |_| None);
        let binding = source.bind(&records).reading(origin)?;
        if let Some(name) = binding.unmatched.first() {
            return Err(Error::input(
                origin,
                format!("its output names `{name}`, which is no record that it was given"),
            )
            .into());
        }

        let answer = |(Task { case, leads }, name): (&Task, &String)| {
            let Some(written) = binding.matched.get(name) else {
                return Ok(self.reading.left_out());
            };
            let frame = Frame {
                case,
                leads,
                lead_places: leads.indices.clone(),
                reading: &self.reading,
                origin,
            };
            frame.answer(&*source.results(written, &self.reading, leads).map_err(of_output)?)
        };
        Ok(tasks.iter().zip(&names).map(answer).collect())
    }

    fn execute(&self, input: &Path, output: &Path, workshop: &dyn Workshop) -> Result<(), Mishap> {
        let name = Path::new(&self.run[0]);
        let mut command = Command::new(self.program().unwrap_or(name.into()));
        command
            .args(&self.words(input, output)[1..])
            .current_dir(&self.directory);

        let limit = Duration::from_secs_f64(self.timeout_s);
        let (ending, last_words) = process::run(command, limit, &|| workshop.is_stopped())
            .map_err(|cause| Error::input(name, format!("cannot be started: {cause}")))?;
        let error = |what: String| match last_words.trim() {
            "" => Error::input(name, what),
            words => Error::input(name, format!("{what}; its error output ends with: {words}")),
        };
        match ending {
            Ending::Stopped => Err(Error::output(name, STOPPED).into()),
            Ending::TimedOut => Err(Mishap::TimedOut(error(format!(
                "timed out: it ran longer than `timeout_s`, {} s",
                self.timeout_s
            )))),
            Ending::Exited(status) if !status.success() => Err(error(format!("failed with {status}")).into()),
            Ending::Exited(_) if !output.exists() => Err(error(format!("wrote nothing to {OUTPUT}")).into()),
            Ending::Exited(_) => Ok(()),
        }
    }
}
