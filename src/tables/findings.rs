//! The tables of a resting ECG's reading.

use arrow_array::{ArrayRef, RecordBatch};

use crate::methods::findings::vocabulary::REPORTED;
use crate::tables::{Cell, Column, Row, Table};

table! {
    /// One row for each finding that could be judged in a record, present or not. `ecgs` says why one could not.
    FindingRow in "findings" keyed by RecordAndStage {
        /// `norm`, `mi`, `sttc`, `cd` or `hyp`, which are PTB-XL's superclasses; `lbbb`, `rbbb`, `av_block_1`, `af`,
        /// `flutter`, `paced`, `lvh`, `long_qt` or `arms_swapped`; or another that the model has learnt.
        finding: String,
        /// From 0 to 1: its probability among ECGs like those that the model was trained on; for `av_block_1` and
        /// `long_qt`, that of the interval being too long. An entry's is as given.
        score: f64,
        /// The decision, at the stage's threshold and in view of the other findings.
        present: bool,
        /// The measurements for it or against it.
        reason: String,
    }
}

table! {
    /// Some columns of [`FindingRow`], which are quicker to read.
    FindingVerdict in "findings" keyed by RecordAndStage {
        /// This and the following are as there.
        finding: String,
        /// From 0 to 1.
        score: f64,
        /// The decision.
        present: bool,
    }
}

table! {
    /// What is told of an ECG besides its findings.
    EcgSummary in "ecgs" keyed by RecordAndStage {
        /// `ok`; `faulty` when it has a row in `faults`, whether it could be read or not; `partial` when it lacks
        /// leads or waves that some findings need; `skipped` when nothing could be measured; or `failed`.
        status: String,
        /// Why the status is not `ok`.
        reason: Option<String>,
        /// The kinds of its faults, with `;` between them.
        faults: Option<String>,
        /// The findings that are present, with `;` between them; null when none could be judged.
        findings: Option<String>,
        /// The share of its leads' windows that `quality` found usable.
        quality: Option<f64>,
        /// The leads that have a usable window.
        usable_leads: Option<i32>,
        /// The median noise of the leads.
        noise_uv: Option<f64>,
        /// This and the following are as in `features`. Each is null where a fault makes it wrong.
        beats: Option<i64>,
        /// From the mean of all intervals.
        heart_rate_bpm: Option<f64>,
        /// The duration of the P wave.
        p_ms: Option<f64>,
        /// From the P onset to the QRS onset.
        pr_ms: Option<f64>,
        /// Why those two are null.
        pr_reason: Option<String>,
        /// The P waves that no complex follows.
        blocked_p_waves: Option<i64>,
        /// The duration of the QRS complex.
        qrs_ms: Option<f64>,
        /// From the QRS onset to the T end.
        qt_ms: Option<f64>,
        /// QT corrected by Bazett's formula.
        qtc_bazett_ms: Option<f64>,
        /// The same by Fridericia's.
        qtc_fridericia_ms: Option<f64>,
        /// By the Framingham formula.
        qtc_framingham_ms: Option<f64>,
        /// By Hodges's.
        qtc_hodges_ms: Option<f64>,
        /// The frontal axis of the P wave.
        p_axis_deg: Option<f64>,
        /// The same of the QRS complex.
        qrs_axis_deg: Option<f64>,
        /// The same of the T wave.
        t_axis_deg: Option<f64>,
        /// The angle between those two axes.
        qrs_t_angle_deg: Option<f64>,
        /// The same in space.
        spatial_qrs_t_angle_deg: Option<f64>,
        /// S in V1 and the taller R of V5 and V6.
        sokolow_lyon_uv: Option<f64>,
        /// R in aVL and S in V3.
        cornell_uv: Option<f64>,
    }
}

#[derive(Clone, Default)]
pub(crate) struct EcgRow {
    pub summary: EcgSummary,
    /// These two are for each of [`REPORTED`].
    pub present: [Option<bool>; REPORTED.len()],
    pub scores: [Option<f64>; REPORTED.len()],
}

fn score_column(finding: &str) -> String {
    format!("{finding}_score")
}

impl Row for EcgRow {
    const TABLE: &'static Table = &Table {
        doc: "One row for each record of the run, skipped and failed ones too. Each finding of `findings` has two \
              columns like `norm` and `norm_score`.",
        value_columns: || {
            let mut columns = (EcgSummary::TABLE.value_columns)();
            for (index, finding) in REPORTED.into_iter().enumerate() {
                let pair = [
                    Column::of::<Option<bool>>(
                        finding,
                        "Whether the finding is present; null if it could not be judged.",
                    ),
                    Column::of::<Option<f64>>(&score_column(finding), "Its score."),
                ];
                columns.extend(pair.map(|column| column.repeated(index > 0)));
            }
            columns
        },
        ..*EcgSummary::TABLE
    };

    fn to_arrays(rows: &[Self]) -> Vec<ArrayRef> {
        let summaries: Vec<_> = rows.iter().map(|row| row.summary.clone()).collect();
        let mut arrays = EcgSummary::to_arrays(&summaries);
        for finding in 0..REPORTED.len() {
            arrays.push(Cell::array(rows.iter().map(|row| Some(&row.present[finding]))));
            arrays.push(Cell::array(rows.iter().map(|row| Some(&row.scores[finding]))));
        }
        arrays
    }

    fn from_arrays(batch: &RecordBatch) -> Option<Vec<Self>> {
        let row = |(row, summary)| Self {
            summary,
            present: REPORTED.map(|finding| bool::get(batch.column_by_name(finding)?, row)),
            scores: REPORTED.map(|finding| f64::get(batch.column_by_name(&score_column(finding))?, row)),
        };
        Some(
            EcgSummary::from_arrays(batch)?
                .into_iter()
                .enumerate()
                .map(row)
                .collect(),
        )
    }
}
