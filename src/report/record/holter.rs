//! A long recording's summary, its trends, its Poincare plot, and a strip of each kind's worst event.

use std::collections::{BTreeMap, BTreeSet};

use maud::{Markup, html};

use crate::Result;
use crate::report::chart::colours::{BLUE, GREEN, INK, VERMILION};
use crate::report::chart::{Chart, Point, range};
use crate::report::exhibit::{Exhibit, to_scale};
use crate::report::frame::{Section, table};
use crate::report::happenings::{Tally, not_found, tallies};
use crate::report::marks::{our_episodes, our_fibrillation};
use crate::report::text::{capitalised, duration, elapsed, percent, short};
use crate::report::trend::{WIDE, add_lanes, time_unit, trend};
use crate::signal::{BeatClass, Change, is_within};
use crate::tables::Row;
use crate::tables::arrhythmia::{HolterRow, HourRow};
use crate::tables::beats::BeatRow;
use crate::tables::ischemia::StEpisodeRow;
use crate::tables::rhythm::VariabilityRow;

const HOUR_S: f64 = 3600.0;
const HALF: [f64; 2] = [515.0, 180.0];
const SQUARE: [f64; 2] = [515.0, 505.0];
/// The rate is drawn as the means of so many pieces, but of no shorter ones than the next.
const RATE_PIECES: f64 = 720.0;
const MIN_PIECE_S: f64 = 10.0;
/// Pairs of intervals that are this close are one dot, and longer intervals than the next are left out.
const DOT_MS: f64 = 12.0;
const MAX_INTERVAL_MS: f64 = 2400.0;
/// Of a month's hours. The table `holter_hours` has the rest.
const MAX_HOURS: usize = 31 * 24;

pub(super) fn parts(exhibit: &Exhibit, summary: Option<&HolterRow>) -> Result<(Markup, Vec<Section>)> {
    let Exhibit { stored, record, .. } = *exhibit;
    let tallies = tallies(stored, Some(record))?;
    let hours: Vec<HolterRow> = stored.our_rows(record)?.into_iter().map(|HourRow(hour)| hour).collect();
    let variability = stored
        .our_rows::<VariabilityRow>(record)?
        .into_iter()
        .find(|row| row.scope == "record");
    let rhythm = Rhythm::read(exhibit)?;

    let mut strips = Vec::new();
    for example in tallies.iter().flat_map(Tally::examples) {
        strips.push(example.figure(exhibit)?);
    }
    strips.push(extreme_rates(exhibit, summary)?);

    let overview = html! { div.row { @if let Some(summary) = summary { (totals(summary)) } (counts(&tallies)) } (not_found(&tallies)) };
    let is_told = summary.is_some() || tallies.iter().any(|tally| tally.stage.is_some());
    let sections = vec![
        ("summary", "Summary", html! { @if is_told { (overview) } }),
        (
            "trends",
            "Trends",
            html! { (trends(exhibit, &rhythm)?) (by_hour(&hours)) },
        ),
        ("intervals", "Intervals", rhythm.poincare(variability.as_ref())),
        (
            "worst",
            "The worst of each kind",
            html! { @for strip in strips { (strip) } },
        ),
    ];
    Ok((summary.map_or(html! {}, |summary| answer(summary, &tallies)), sections))
}

fn answer(summary: &HolterRow, tallies: &[Tally]) -> Markup {
    let found = tallies.iter().filter(|tally| tally.count > 0 && tally.is_finding());
    let found: Vec<String> = found
        .map(|tally| format!("{} ({})", tally.words(), tally.count))
        .collect();
    html! { p.answer {
        (summary.beats) " beats in " (duration(summary.analysed_s)) " of readable signal"
        @if let Some(mean) = summary.mean_bpm { ", at " (format!("{mean:.0}")) " a minute on average" }
        ". "
        @if let Some(share) = summary.ventricular_burden { (percent(share)) " are ventricular. " }
        @if let Some(share) = summary.af_burden.filter(|&share| share > 0.0) { "Atrial fibrillation fills " (percent(share)) " of the time. " }
        @if found.is_empty() { "No event was found." } @else { "Found: " (found.join("; ")) "." }
    } }
}

fn whole(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| format!("{value:.0}"))
}

fn count(value: Option<i64>) -> String {
    value.map_or("–".into(), |value| value.to_string())
}

/// The time of day of a clock. Its date could help to name the patient.
fn time_of_day(clock: Option<&String>) -> Option<&str> {
    clock?.rsplit(' ').next()
}

fn when(time_s: f64, clock: Option<&String>) -> String {
    match time_of_day(clock) {
        Some(time) => format!("{} ({time} by the clock)", elapsed(time_s)),
        None => elapsed(time_s),
    }
}

fn totals(summary: &HolterRow) -> Markup {
    let of_class = |beats: Option<i64>, share: Option<f64>| Some(format!("{} ({})", beats?, percent(share?)));
    let rate_at =
        |rate: Option<f64>, time_s: Option<f64>, clock| Some(format!("{:.0} at {}", rate?, when(time_s?, clock)));
    let recorded_s = summary.end_s - summary.start_s;
    let lines = [
        ("Recorded", Some(duration(recorded_s))),
        ("Readable", Some(percent(summary.analysed_s / recorded_s))),
        ("Beats", Some(summary.beats.to_string())),
        ("Mean rate", summary.mean_bpm.map(|rate| format!("{rate:.0}"))),
        (
            "Lowest rate",
            rate_at(summary.lowest_bpm, summary.lowest_at_s, summary.lowest_clock.as_ref()),
        ),
        (
            "Highest rate",
            rate_at(
                summary.highest_bpm,
                summary.highest_at_s,
                summary.highest_clock.as_ref(),
            ),
        ),
        (
            "Ventricular beats",
            of_class(summary.ventricular_beats, summary.ventricular_burden),
        ),
        (
            "Supraventricular beats",
            of_class(summary.supraventricular_beats, summary.supraventricular_burden),
        ),
        ("Paced beats", of_class(summary.paced_beats, summary.paced_burden)),
        ("Doubtful beats", summary.doubtful_beats.map(|beats| beats.to_string())),
        ("Time in atrial fibrillation", summary.af_burden.map(percent)),
    ];
    let rows = lines.map(|(name, value)| vec![name.into(), value.unwrap_or("not judged".into())]);
    table(&["the whole recording", ""], 1, rows)
}

fn counts(tallies: &[Tally]) -> Markup {
    let row = |tally: &Tally| {
        let worst = &tally.worst.kept.first()?.detail;
        Some(vec![
            capitalised(tally.words()),
            worst.size(),
            worst.start(),
            tally.count.to_string(),
            duration(tally.total_s),
        ])
    };
    let rows: Vec<_> = tallies.iter().filter_map(row).collect();
    html! { @if !rows.is_empty() { (table(&["event", "the worst", "at", "count", "in all"], 2, rows)) } }
}

/// What is kept of the beats while they stream by.
struct Rhythm {
    piece_s: f64,
    /// For each piece, the sum of its intervals and their number.
    pieces: Vec<(f64, f64)>,
    /// In steps of [`DOT_MS`], by the name of their series.
    pairs: BTreeMap<&'static str, BTreeSet<[u32; 2]>>,
}

/// The series of the Poincare plot. A pair of intervals has three beats.
const SERIES: [(&str, &str); 3] = [("other beats", BLUE), ("with a V", VERMILION), ("with an S", GREEN)];

impl Rhythm {
    fn read(exhibit: &Exhibit) -> Result<Self> {
        let piece_s = (exhibit.duration_s() / RATE_PIECES).max(MIN_PIECE_S);
        let mut rhythm = Self {
            piece_s,
            pieces: vec![(0.0, 0.0); (exhibit.duration_s() / piece_s) as usize + 1],
            pairs: BTreeMap::new(),
        };
        let Some(stage) = exhibit.stored.ours(BeatRow::TABLE) else {
            return Ok(rhythm);
        };
        let fibrillation = our_fibrillation(exhibit.stored, exhibit.record)?;
        let mut classes = [None; 3];
        let mut previous_ms = None;
        exhibit.stored.each(stage, exhibit.record, |beat: BeatRow| {
            let counts =
                |&class: &BeatClass| class != BeatClass::Supraventricular || !is_within(&fibrillation, beat.time_s);
            classes = [classes[1], classes[2], beat.class().filter(counts)];
            let before_ms = std::mem::replace(&mut previous_ms, beat.rr_ms);
            if let Some(interval_ms) = beat.rr_ms {
                rhythm.add(beat.time_s, before_ms, interval_ms, classes);
            }
        })?;
        Ok(rhythm)
    }

    fn add(&mut self, time_s: f64, before_ms: Option<f64>, interval_ms: f64, classes: [Option<BeatClass>; 3]) {
        if let Some((sum_ms, count)) = self.pieces.get_mut((time_s / self.piece_s) as usize) {
            *sum_ms += interval_ms;
            *count += 1.0;
        }
        if let Some(before_ms) = before_ms.filter(|before_ms| before_ms.max(interval_ms) <= MAX_INTERVAL_MS) {
            let [other, ventricular, supraventricular] = SERIES.map(|(name, _)| name);
            let series = if classes.contains(&Some(BeatClass::Ventricular)) {
                ventricular
            } else if classes.contains(&Some(BeatClass::Supraventricular)) {
                supraventricular
            } else {
                other
            };
            let dot = [before_ms, interval_ms].map(|ms| (ms / DOT_MS).round() as u32);
            self.pairs.entry(series).or_default().insert(dot);
        }
    }

    /// NaN where a piece has no interval.
    fn rates(&self, unit_s: f64) -> Vec<Point> {
        let middles = (0..).map(|piece: u32| (f64::from(piece) + 0.5) * self.piece_s / unit_s);
        middles
            .zip(&self.pieces)
            .map(|(time, (sum_ms, count))| (time, 60e3 * count / sum_ms))
            .collect()
    }

    fn poincare(&self, variability: Option<&VariabilityRow>) -> Markup {
        if self.pairs.is_empty() {
            return html! {};
        }
        let in_ms = |dot: &[u32; 2]| (f64::from(dot[0]) * DOT_MS, f64::from(dot[1]) * DOT_MS);
        let intervals_ms = self.pairs.values().flatten().map(in_ms).flat_map(<[f64; 2]>::from);
        let scale_ms = [0.0, range(intervals_ms)[1]];
        let mut chart = Chart::new(
            "Poincaré plot",
            SQUARE,
            ("an interval, ms", scale_ms),
            ("the next, ms", scale_ms),
        );
        for (name, colour) in SERIES {
            if let Some(dots) = self.pairs.get(name) {
                chart.dots(dots.iter().map(in_ms), colour).key(name, colour);
            }
        }
        html! {
            div.row { (chart.draw(0.0)) @if let Some(row) = variability { (variability_table(row)) } }
            p.quiet {
                "Each dot is two intervals in a row, to " (DOT_MS) " ms, and stands for any number of them. V is a ventricular "
                "beat and S a supraventricular one. Intervals above " (MAX_INTERVAL_MS) " ms are left out."
            }
        }
    }
}

fn variability_table(row: &VariabilityRow) -> Markup {
    if let Some(reason) = &row.reason {
        return html! { p { "No heart rate variability: " (short(reason)) "." } };
    }
    let lines = [
        ("Mean, ms", row.mean_nn_ms),
        ("SDNN, ms", row.sdnn_ms),
        ("SDANN, ms", row.sdann_ms),
        ("RMSSD, ms", row.rmssd_ms),
        ("pNN50, %", row.pnn50_percent),
        ("SD1, ms", row.sd1_ms),
        ("SD2, ms", row.sd2_ms),
    ];
    table(
        &["normal intervals", ""],
        1,
        lines.map(|(name, value)| vec![name.into(), whole(value)]),
    )
}

/// The heart rate under the events, and the ST level under its episodes.
fn trends(exhibit: &Exhibit, rhythm: &Rhythm) -> Result<Markup> {
    let span_s = [0.0, exhibit.duration_s()];
    let (unit, unit_s) = time_unit(span_s);
    let rates = rhythm.rates(unit_s);
    if rates.iter().all(|(_, rate)| rate.is_nan()) {
        return Ok(html! {});
    }
    let ours = our_episodes(exhibit.stored, exhibit.record, exhibit.recording.leads(), span_s)?;
    let title = format!("Heart rate, as means over {}", duration(rhythm.piece_s));
    let scale = range(rates.iter().map(|&(_, rate)| rate).chain([50.0, 100.0]));
    let mut chart = Chart::new(
        &title,
        WIDE,
        (unit, [0.0, span_s[1] / unit_s]),
        ("beats a minute", scale),
    );
    chart.line(rates, INK);
    add_lanes(&mut chart, &ours, |kind| !kind.contains(" episode in "));

    let detector = exhibit.stored.ours(StEpisodeRow::TABLE);
    let of_st = detector
        .map(|detector| trend(exhibit, detector, Change::St, span_s, &[ours]))
        .transpose()?;
    Ok(html! { div.chart { (chart.draw(0.0)) } @if let Some(of_st) = of_st { (of_st) } })
}

fn by_hour(hours: &[HolterRow]) -> Markup {
    let Some(last) = hours.last() else { return html! {} };
    let columns = |title, beats: fn(&HolterRow) -> Option<i64>| {
        let column = |hour: &HolterRow| {
            (
                [hour.start_s / HOUR_S, hour.end_s / HOUR_S],
                beats(hour).unwrap_or(0) as f64,
            )
        };
        let highest = hours.iter().map(|hour| column(hour).1).fold(4.0, f64::max);
        let span = [0.0, last.end_s / HOUR_S];
        let mut chart = Chart::new(
            title,
            HALF,
            ("hours from the start", span),
            ("beats", [0.0, 1.05 * highest]),
        );
        chart.columns(hours.iter().map(column), BLUE).draw(0.0)
    };
    let row = |hour: &HolterRow| {
        let start = time_of_day(hour.start_clock.as_ref()).map_or_else(|| elapsed(hour.start_s), String::from);
        let mut row = vec![start, duration(hour.analysed_s), hour.beats.to_string()];
        row.extend([hour.lowest_bpm, hour.mean_bpm, hour.highest_bpm].map(whole));
        row.extend([hour.ventricular_beats, hour.couplets, hour.ventricular_runs].map(count));
        row.extend(
            [
                hour.supraventricular_beats,
                hour.supraventricular_runs,
                Some(hour.pauses),
            ]
            .map(count),
        );
        row.push(hour.af_burden.map_or("–".into(), percent));
        row
    };
    let start = if last.start_clock.is_some() {
        "from, by the clock"
    } else {
        "from"
    };
    let headings = [
        start,
        "readable",
        "beats",
        "lowest rate",
        "mean rate",
        "highest rate",
        "V beats",
        "V couplets",
        "V runs",
        "S beats",
        "S runs",
        "pauses",
        "atrial fibrillation",
    ];
    html! {
        h3 { "By hour" }
        @if hours.len() > 2 {
            figure {
                (columns("Ventricular beats in each hour", |hour| hour.ventricular_beats))
                (columns("Supraventricular beats in each hour", |hour| hour.supraventricular_beats))
            }
        }
        (table(&headings, 1, hours.iter().take(MAX_HOURS).map(row)))
        p.quiet { "V is ventricular and S supraventricular." @if hours.len() > MAX_HOURS { " The table holter_hours has the later hours." } }
    }
}

fn extreme_rates(exhibit: &Exhibit, summary: Option<&HolterRow>) -> Result<Markup> {
    let Some(summary) = summary else { return Ok(html! {}) };
    let mut figures = Vec::new();
    for (title, rate_bpm, time_s) in [
        ("The lowest rate", summary.lowest_bpm, summary.lowest_at_s),
        ("The highest rate", summary.highest_bpm, summary.highest_at_s),
    ] {
        let Some(time_s) = time_s else { continue };
        let span_s = exhibit.span_around(time_s);
        let paper = exhibit.strip(span_s, None, vec![exhibit.ours(span_s)?]);
        let caption = html! { (whole(rate_bpm)) " a minute over eight intervals, at " (elapsed(time_s)) "." };
        figures.push(html! { h3 { (title) } (exhibit.figure(&caption, &to_scale(&paper.draw()?), span_s)) });
    }
    Ok(html! { @for figure in figures { (figure) } })
}
