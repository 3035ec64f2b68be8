//! How the run was made, from `run.json`.

use maud::{Markup, html};

use super::text::short;
use crate::engine::View;
use crate::text::printable;

const MAX_STAGES: usize = 300;
const MAX_PIPELINE_LINES: usize = 4000;
const MAX_LINE_CHARS: usize = 120;

/// By Hinnant's algorithm for the Gregorian calendar, whose years start in March and whose eras have 400 of them.
fn utc(unix_s: u64) -> String {
    const DAY_S: u64 = 86_400;
    const DAYS_TO_1970: u64 = 719_468;
    const ERA_DAYS: u64 = 146_097;
    let days = unix_s / DAY_S + DAYS_TO_1970;
    let day_of_era = days % ERA_DAYS;
    let year_of_era = (day_of_era - day_of_era / 1460 + day_of_era / 36_524 - day_of_era / (ERA_DAYS - 1)) / 365;
    let day_of_year = day_of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
    let months_since_march = (5 * day_of_year + 2) / 153;

    let day = day_of_year - (153 * months_since_march + 2) / 5 + 1;
    let month = (months_since_march + 2) % 12 + 1;
    let year = days / ERA_DAYS * 400 + year_of_era + if month <= 2 { 1 } else { 0 };
    let minutes = unix_s % DAY_S / 60;
    format!("{year}-{month:02}-{day:02} {:02}:{:02} UTC", minutes / 60, minutes % 60)
}

pub(super) fn section(view: &View) -> Markup {
    let summary = &view.outcome.summary;
    let input_digest = if view.entries.is_empty() {
        String::new()
    } else {
        summary.input.digest.to_string()
    };
    let facts = [
        ("program", format!("ecgflow {}", summary.program_version)),
        ("started", utc(summary.started_unix_s)),
        (
            "took",
            format!("{:.2} s; threads: {}", summary.timings.total_s, summary.timings.threads),
        ),
        ("input", short(&summary.input.path)),
        ("its digest", input_digest),
        ("seed", summary.seed.to_string()),
    ];
    let pipeline = format!("{:#}", summary.pipeline);
    let cut = |line: &str| printable(&line.chars().take(MAX_LINE_CHARS).collect::<String>());
    html! {
        table {
            @for (name, value) in facts { @if !value.is_empty() { tr { th { (name) } td.long { (value) } } } }
        }
        details {
            summary { "Stages" }
            div.scroll { table {
                tr { th { "id" } th.text { "kind" } th { "computed" } th { "cached" } th { "time" } }
                @for stage in summary.stages.iter().take(MAX_STAGES) {
                    tr {
                        td { (stage.id) } td.text { (stage.kind) } td { (stage.computed) } td { (stage.cached) }
                        td { (format!("{:.2} s", stage.seconds)) }
                    }
                }
            } }
        }
        details {
            summary { "The pipeline, with every default filled in" }
            pre { @for line in pipeline.lines().take(MAX_PIPELINE_LINES) { (cut(line)) "\n" } }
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
