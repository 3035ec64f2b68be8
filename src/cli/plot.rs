//! `ecgflow plot`.

use super::arguments::Plot;
use super::inspect::open;
use crate::engine::source::Entry;
use crate::report::{Strip, Tick};
use crate::signal::{duration_s, same_lead};
use crate::{Error, Result};

/// Unless leads are named, no more than this many are drawn.
const MAX_LEADS: usize = 32;

pub(super) fn draw(arguments: &Plot) -> Result<String> {
    if let Some(out) = arguments
        .out
        .as_ref()
        .filter(|out| crate::formats::extension(out) != "svg")
    {
        return Err(Error::Usage(format!(
            "the plot is SVG, so --out must end in .svg, and {} does not",
            out.display()
        )));
    }
    let (Entry { name, .. }, recording) = open(&arguments.record, arguments.fs)?;
    let (leads, duration_s) = (recording.leads(), duration_s(recording.leads()));
    let span_s = [arguments.start, duration_s.min(arguments.start + arguments.duration)];
    if !(0.0..span_s[1]).contains(&span_s[0]) || arguments.duration.is_nan() {
        return Err(Error::Usage(format!(
            "{name} runs from 0 to {duration_s} s; --start must lie within that, and --duration be above 0"
        )));
    }
    let usable = || (0..leads.len()).filter(|&index| leads[index].is_usable());
    let find = |wanted: &String| {
        let lack = || {
            Error::Usage(format!(
                "{name} has no lead `{wanted}`; it has {:?}",
                usable().map(|index| &leads[index].name).collect::<Vec<_>>()
            ))
        };
        usable()
            .find(|&index| same_lead(&leads[index].name, wanted))
            .ok_or_else(lack)
    };
    let chosen = if arguments.leads.is_empty() {
        usable().take(MAX_LEADS).collect()
    } else {
        arguments.leads.iter().map(find).collect::<Result<_>>()?
    };
    let mut strip = Strip::new(&name, &recording, chosen, span_s);
    // By default the usual reference, if the record has it.
    let usual = recording
        .annotators()
        .filter(|own| arguments.annotators.is_empty() && ["atr", "fqrs", "edf"].contains(own));
    for annotator in arguments.annotators.iter().map(String::as_str).chain(usual) {
        let annotations = recording.annotations(annotator).map_err(|cause| {
            if let Error::NotApplicable(lack) = cause {
                Error::Usage(lack)
            } else {
                cause
            }
        })?;
        let tick = |own: crate::Annotation| Tick {
            time_s: own.time_s,
            text: own
                .text
                .filter(|text| !text.is_empty())
                .or(own.symbol)
                .unwrap_or("|".into()),
        };
        strip
            .ticks
            .push((annotator.into(), annotations.into_iter().map(tick).collect()));
    }
    Ok(strip.draw()?.0 + "\n")
}
