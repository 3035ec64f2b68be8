//! The lead that the rhythm vector is formed in, and its marks beat by beat.

use std::collections::BTreeMap;

use crate::Result;
use crate::engine::RecordContext;
use crate::signal::{BeatClass, same_lead};
use crate::stages::rhythm::WAVES;
use crate::tables::beats::BeatRow;
use crate::tables::waves::WaveRow;

/// In samples.
#[derive(Clone, Copy, Default)]
pub(super) struct WaveMarks {
    pub onset: Option<i64>,
    pub peak: Option<i64>,
    pub end: Option<i64>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct BeatMarks {
    pub p: WaveMarks,
    pub qrs: WaveMarks,
    pub t: WaveMarks,
}

impl BeatMarks {
    fn of(row: &WaveRow) -> Self {
        let [
            p_onset,
            p_peak,
            p_end,
            qrs_onset,
            qrs_peak,
            qrs_end,
            t_onset,
            t_peak,
            t_end,
        ] = row.points();
        let wave = |onset, peak, end| WaveMarks { onset, peak, end };
        Self {
            p: wave(p_onset, p_peak, p_end),
            qrs: wave(qrs_onset, qrs_peak, qrs_end),
            t: wave(t_onset, t_peak, t_end),
        }
    }
}

pub(super) struct MarkedLead {
    index: i32,
    pub name: String,
    /// The rate of its marks.
    pub fs: f64,
    mark_count: usize,
}

impl MarkedLead {
    /// Of the leads with the `wanted` name, or of all: that with the most marks, and of equals II or else the first.
    pub fn choose(context: &RecordContext, wanted: Option<&str>) -> Result<Option<Self>> {
        let of_rows = context.map_rows(&WAVES, |row: WaveRow| {
            wanted.is_none_or(|name| same_lead(name, &row.lead)).then(|| Self {
                index: row.lead_index,
                mark_count: row.points().iter().flatten().count(),
                fs: row.fs,
                name: row.lead,
            })
        })?;

        let mut leads: BTreeMap<i32, Self> = BTreeMap::new();
        for of_row in of_rows {
            let count = of_row.mark_count;
            leads
                .entry(of_row.index)
                .and_modify(|lead| lead.mark_count += count)
                .or_insert(of_row);
        }
        Ok(leads
            .into_values()
            .rev()
            .max_by_key(|lead| (lead.mark_count, same_lead(&lead.name, "II"))))
    }

    /// For each beat, the marks of the row within a sample of it. A beat that is not normal has none.
    pub fn marks_of(&self, context: &RecordContext, beats: &[BeatRow]) -> Result<Vec<BeatMarks>> {
        let mut timed = context.map_rows(&WAVES, |row: WaveRow| {
            (row.lead_index == self.index).then(|| (row.sample as f64 / row.fs, BeatMarks::of(&row)))
        })?;
        timed.sort_by(|(a_s, _), (b_s, _)| a_s.total_cmp(b_s));

        let sample_s = 1.0 / self.fs;
        let marks_of_beat = |beat: &BeatRow| {
            let is_normal = beat.class().is_none_or(|class| class == BeatClass::Normal);
            let next = timed.partition_point(|&(time_s, _)| time_s < beat.time_s - sample_s);
            match timed.get(next) {
                Some(&(time_s, marks)) if is_normal && time_s <= beat.time_s + sample_s => marks,
                _ => BeatMarks::default(),
            }
        };
        Ok(beats.iter().map(marks_of_beat).collect())
    }
}
