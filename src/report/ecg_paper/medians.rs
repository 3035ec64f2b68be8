//! The median beats of a record on paper, in the places that their leads have in the three rows of four.

use maud::Markup;

use super::layout::{COLUMNS, ROWS, fitting_gain};
use super::segment::Segment;
use super::sheet::{LINE_MM, Pen, Row, STANDARD_MM_PER_S, Sheet};
use crate::signal::{INVALID, STANDARD_LEADS, standard_lead};
use crate::tables::waves::features::MedianBeatRow;

/// Twice the standard speed for a list at this rate, which is a human's. A faster heart's is spread in proportion.
const HUMAN_FS: f64 = 500.0;
/// Where the beat's mark lies in its column, and how much of the column stays empty at its end.
const CENTRE_SHARE: f64 = 0.36;
const GAP_SHARE: f64 = 0.04;
/// Before the P wave and after the T wave.
const ROOM_SHARE: f64 = 0.08;

/// Without `with_p`, what was taken for a P wave is not marked.
pub(crate) fn median_beats(beats: &[MedianBeatRow], with_p: bool) -> Markup {
    let mm_per_s = (2.0 * STANDARD_MM_PER_S * beats.first().map_or(1.0, |beat| beat.fs / HUMAN_FS)).round();
    let line_s = LINE_MM / mm_per_s;
    let place_of = |beat: &&MedianBeatRow| {
        STANDARD_LEADS
            .iter()
            .position(|&name| standard_lead(&beat.lead) == Some(name))
    };
    let mut ordered: Vec<&MedianBeatRow> = beats.iter().collect();
    ordered.sort_by_key(|beat| place_of(beat).unwrap_or(usize::MAX));
    let has_twelve = ordered.iter().filter_map(place_of).eq(0..STANDARD_LEADS.len());

    let mut rows: Vec<Row> = Vec::new();
    rows.resize_with(ordered.len().div_ceil(COLUMNS), Vec::new);
    for (place, beat) in ordered.into_iter().enumerate() {
        let (row, column) = if has_twelve && place < STANDARD_LEADS.len() {
            (place % ROWS, place / ROWS)
        } else {
            (place / COLUMNS, place % COLUMNS)
        };
        let (segment, marks) = in_column(beat, column, line_s / COLUMNS as f64, with_p);
        rows[row].push((segment, vec![(Pen::of(false, 0), marks)]));
    }

    let mut sheet = Sheet::new("Median beats", mm_per_s, fitting_gain(rows.iter(), false));
    sheet.start_line([0.0, line_s]);
    sheet.rows(&rows, false, &[]);
    let marked = if with_p { "P and QRS" } else { "QRS" };
    sheet.explain(
        Pen::of(false, 0),
        &format!("the onset and end of {marked} and the end of T, of all leads together"),
    );
    sheet.finish()
}

fn in_column(beat: &MedianBeatRow, column: usize, column_s: f64, with_p: bool) -> (Segment, Vec<(f64, bool)>) {
    let centre_s = (column as f64 + CENTRE_SHARE) * column_s;
    let time_s = |sample: i32| centre_s + f64::from(sample - beat.centre) / beat.fs;
    let of_p = [beat.p_on, beat.p_off].map(|mark| mark.filter(|_| with_p));
    // The neighbouring beats do not line up, so their median would be a blur.
    let samples = |share: f64| (share * column_s * beat.fs) as i32;
    let start = of_p[0].map_or(beat.qrs_on - 2 * samples(ROOM_SHARE), |p_on| p_on - samples(ROOM_SHARE));
    let first = start.max(beat.centre - samples(CENTRE_SHARE)).max(0);
    let end = beat.t_off.map_or(i32::MAX, |t_off| t_off + samples(ROOM_SHARE));
    let end = end.min(beat.centre + samples(1.0 - CENTRE_SHARE - GAP_SHARE));
    let samples_uv = beat.samples_uv.iter().take(end.max(0) as usize).skip(first as usize);
    let segment = Segment {
        label: standard_lead(&beat.lead).unwrap_or(&beat.lead).into(),
        lead: None,
        column_s: column as f64 * column_s,
        first_s: time_s(first),
        fs: beat.fs,
        values: samples_uv
            .map(|&value| if value == INVALID { f32::NAN } else { value as f32 / 1e3 })
            .collect(),
        is_voltage: true,
    };

    let marks = of_p
        .into_iter()
        .chain([Some(beat.qrs_on), Some(beat.qrs_off), beat.t_off]);
    (segment, marks.flatten().map(|mark| (time_s(mark), false)).collect())
}
