//! The wrong yes-or-no decisions that a method was surest of.

use std::collections::HashMap;

use maud::{Markup, html};

use super::gallery::Gallery;
use crate::Result;
use crate::report::exhibit::to_scale;
use crate::report::text::short;
use crate::report::top::Top;
use crate::tables::learning::{ExampleRow, PredictionRow};

const RECORDS: usize = 2;

/// The wrong decisions on one side.
struct Wrong {
    count: usize,
    /// Each with the reference's class and the score.
    surest: Top<(String, f64)>,
}

pub(super) fn errors(gallery: &Gallery) -> Result<Vec<Markup>> {
    let mut parts = Vec::new();
    for (title, wrong) in ["missed cases", "false alarms"]
        .into_iter()
        .zip(wrong_decisions(gallery)?.into_iter().flatten())
    {
        let summary = match wrong.count {
            0 => "None.".into(),
            count => format!("{count} in all. These are the decisions that it was surest of."),
        };
        parts.push(gallery.heading(title, &summary, None));
        for ranked in &wrong.surest.kept {
            let (class, score) = &ranked.detail;
            parts.push(gallery.show(&ranked.record, |exhibit| {
                let span_s = exhibit.span_around(0.0);
                let mut ours = exhibit.ours(span_s)?;
                // Another of our stages may have read the record otherwise than the one that is scored.
                ours.verdict = exhibit
                    .found_by(gallery.method, span_s)?
                    .verdict
                    .filter(|_| !gallery.method.is_of_entry);
                let caption = html! { "labelled " (short(class)) ", and scored " (format!("{score:.3}")) "." };
                Ok(exhibit.figure(
                    &caption,
                    &to_scale(&exhibit.printout(span_s, vec![ours]).draw()?),
                    span_s,
                ))
            }));
        }
    }
    Ok(parts)
}

/// The missed cases and the false alarms; `None` if the tests are not of whole records, or have no one decision each.
fn wrong_decisions(gallery: &Gallery) -> Result<Option<[Wrong; 2]>> {
    let Gallery {
        stored, judge, method, ..
    } = *gallery;
    let Some(examples) = stored.input(judge, "examples") else {
        return Ok(None);
    };
    let mut tests = HashMap::new();
    stored.each_of(examples, None, |record, row: ExampleRow| {
        if row.test && row.input.is_none() {
            tests.insert((record.to_string(), row.task), (row.positive, row.class));
        }
    })?;

    let mut by_input: HashMap<String, [Wrong; 2]> = HashMap::new();
    stored.each_of(method, None, |record, row: PredictionRow| {
        let Some((truth, class)) = tests.get(&(record.to_string(), row.task)).filter(|_| row.cycle == 0) else {
            return;
        };
        let none = || {
            [(); 2].map(|()| Wrong {
                count: 0,
                surest: Top::new(RECORDS),
            })
        };
        let [missed, alarms] = by_input.entry(row.input).or_insert_with(none);
        if *truth != row.positive {
            let (wrong, sureness) = if *truth {
                (missed, -row.score)
            } else {
                (alarms, row.score)
            };
            wrong.count += 1;
            wrong.surest.offer(record, sureness, || (class.clone(), row.score));
        }
    })?;
    if by_input.len() == 1 {
        return Ok(by_input.into_values().next());
    }
    Ok(by_input.remove(PredictionRow::COMBINED_INPUT))
}
