//! `ecgflow plot`.

use std::ops::RangeInclusive;

use super::arguments::Plot;
use super::in_run::RunOfRecord;
use super::inspect::open;
use super::registry::REGISTRY;
use crate::error::Context;
use crate::formats::{Recording, extension};
use crate::report::{self, Stage, Stored};
use crate::signal::{Lead, duration_s, same_lead};
use crate::text::closest;
use crate::{Error, Result};

const SPEEDS_MM_PER_S: RangeInclusive<f64> = 1.0..=2000.0;
const GAINS_MM_PER_MV: RangeInclusive<f64> = 0.001..=10_000.0;

/// Returns what goes to standard output.
pub(super) fn run(arguments: &Plot) -> Result<String> {
    let drawing = draw(arguments)?;
    let Some(path) = &arguments.out else { return Ok(drawing) };
    std::fs::write(path, drawing).writing(path)?;
    Ok(format!("wrote {}\n", path.display()))
}

fn draw(arguments: &Plot) -> Result<String> {
    let is_page = is_page(arguments)?;
    check_scale("--speed", Some(arguments.speed), SPEEDS_MM_PER_S)?;
    check_scale("--gain", arguments.gain, GAINS_MM_PER_MV)?;

    let run = arguments.run.as_deref().map(RunOfRecord::read).transpose()?;
    let stored = run
        .as_ref()
        .map(|run| Stored::in_folder(run.folder, &run.summary.pipeline, REGISTRY));
    let (name, recording) = match run.as_ref().zip(stored.as_ref()) {
        Some((run, stored)) => run.open(stored, &arguments.record)?,
        None => open(&arguments.record).map(|(entry, recording)| (entry.name, recording))?,
    };
    let plot = report::Plot {
        span_s: span_s(arguments, &name, duration_s(recording.leads()))?,
        leads: named_leads(&arguments.leads, &name, recording.leads())?,
        annotators: named_annotators(&arguments.annotators, &recording)?,
        in_rows: arguments.rows,
        mm_per_s: arguments.speed,
        mm_per_mv: arguments.gain,
        stages: stored
            .as_ref()
            .map_or(Ok(Vec::new()), |stored| named_stages(&arguments.stages, stored))?,
        ..report::Plot::new(&name, &recording, stored.as_ref())
    };
    if is_page { plot.page() } else { plot.svg() }
}

fn is_page(arguments: &Plot) -> Result<bool> {
    let Some(out) = &arguments.out else { return Ok(false) };
    match &*extension(out) {
        "svg" => Ok(false),
        "html" => Ok(true),
        _ => Err(Error::Usage(format!(
            "--out must end in .svg for a stretch or in .html for the record's page, and {} does not",
            out.display()
        ))),
    }
}

fn check_scale(flag: &str, value: Option<f64>, allowed: RangeInclusive<f64>) -> Result<()> {
    match value.filter(|value| !allowed.contains(value)) {
        Some(value) => Err(Error::Usage(format!(
            "{flag} must be from {} to {}, not {value}",
            allowed.start(),
            allowed.end()
        ))),
        None => Ok(()),
    }
}

/// The span that is asked for, cut at the record's end.
fn span_s(arguments: &Plot, record: &str, duration_s: f64) -> Result<[f64; 2]> {
    let end_s = duration_s.min(arguments.start + arguments.duration);
    if !(0.0..end_s).contains(&arguments.start) || arguments.duration.is_nan() {
        return Err(Error::Usage(format!(
            "{record} runs from 0 to {duration_s} s; --start must lie within that, and --duration be above 0"
        )));
    }
    Ok([arguments.start, end_s])
}

fn named_leads(names: &[String], record: &str, leads: &[Lead]) -> Result<Vec<usize>> {
    let usable = || (0..leads.len()).filter(|&index| leads[index].is_usable());
    let mut chosen = Vec::new();
    for wanted in names {
        let Some(index) = usable().find(|&index| same_lead(&leads[index].name, wanted)) else {
            let present: Vec<_> = usable().map(|index| &leads[index].name).collect();
            return Err(Error::Usage(format!(
                "{record} has no lead `{wanted}`; it has {present:?}"
            )));
        };
        chosen.push(index);
    }
    Ok(chosen)
}

/// To name an annotator that the record lacks is a wrong call.
fn named_annotators<'a>(names: &'a [String], recording: &Recording) -> Result<Vec<&'a str>> {
    for name in names {
        if let Err(Error::NotApplicable(lack)) = recording.annotations(name) {
            return Err(Error::Usage(lack));
        }
    }
    Ok(names.iter().map(String::as_str).collect())
}

fn named_stages<'a>(ids: &[String], stored: &'a Stored<'a>) -> Result<Vec<&'a Stage<'a>>> {
    let marking = || stored.stages.iter().filter(|stage| report::has_marks(stage));
    let stage = |id: &String| {
        marking().find(|stage| stage.id == id).ok_or_else(|| {
            let advice = closest(id, marking().map(|stage| stage.id));
            Error::Usage(format!("the run has no stage `{id}` with marks to draw{advice}"))
        })
    };
    ids.iter().map(stage).collect()
}
