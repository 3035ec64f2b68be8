//! How the run was made, from `run.json`.

use maud::{Markup, html};
use serde_json::Value;

use super::text::{printable, short};
use crate::engine::View;

const MAX_STAGES: usize = 300;
const MAX_PIPELINE_LINES: usize = 4000;

/// By Hinnant's algorithm for the Gregorian calendar.
fn utc(unix_s: u64) -> String {
    let (days, seconds) = (unix_s / 86_400 + 719_468, unix_s % 86_400);
    let (era, day_of_era) = (days / 146_097, days % 146_097);
    let year = (day_of_era - day_of_era / 1460 + day_of_era / 36_524 - day_of_era / 146_096) / 365;
    let day = day_of_era - (365 * year + year / 4 - year / 100);
    let month = (5 * day + 2) / 153;
    let date = (
        era * 400 + year + u64::from(month >= 10),
        (month + 2) % 12 + 1,
        day - (153 * month + 2) / 5 + 1,
    );
    format!(
        "{}-{:02}-{:02} {:02}:{:02} UTC",
        date.0,
        date.1,
        date.2,
        seconds / 3600,
        seconds / 60 % 60
    )
}

pub(super) fn section(view: &View) -> Markup {
    let (summary, text) = (view.summary, |value: &Value| short(value.as_str().unwrap_or_default()));
    let seconds = |value: &Value| format!("{:.2} s", value.as_f64().unwrap_or(0.0));
    let input = &summary["input"];
    let facts = [
        ("program", format!("ecgflow {}", text(&summary["program_version"]))),
        ("started", utc(summary["started_unix_s"].as_u64().unwrap_or(0))),
        (
            "took",
            format!(
                "{}; threads: {}",
                seconds(&summary["timings"]["total_s"]),
                summary["timings"]["threads"]
            ),
        ),
        ("input", text(&input["path"])),
        (
            "its digest",
            if view.entries.is_empty() {
                String::new()
            } else {
                text(&input["digest"])
            },
        ),
        ("seed", summary["seed"].to_string()),
    ];
    let pipeline = format!("{:#}", summary["pipeline"]);
    html! {
        table { @for (name, value) in facts.iter().filter(|own| !own.1.is_empty()) { tr { th { (name) } td.long { (value) } } } }
        details {
            summary { "Stages" }
            div.scroll { table {
                tr { th { "id" } th.text { "kind" } th { "computed" } th { "cached" } th { "time" } }
                @for stage in summary["stages"].as_array().into_iter().flatten().take(MAX_STAGES) {
                    tr { td { (text(&stage["id"])) } td.text { (text(&stage["kind"])) } td { (stage["computed"]) } td { (stage["cached"]) } td { (seconds(&stage["seconds"])) } }
                }
            } }
        }
        details {
            summary { "The pipeline, with every default filled in" }
            pre { @for line in pipeline.lines().take(MAX_PIPELINE_LINES) { (printable(&line.chars().take(120).collect::<String>())) "\n" } }
            p.quiet { "run.json has all of it." }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_leap_day_and_the_epoch_have_their_dates() {
        assert_eq!(
            [0, 1_709_213_100].map(super::utc),
            ["1970-01-01 00:00 UTC", "2024-02-29 13:25 UTC"]
        );
    }
}
