//! The tables of the median beat and its measurements.

use arrow_array::{ArrayRef, RecordBatch};

use crate::signal::STANDARD_LEADS;
use crate::tables::{Cell, Column, Keys, Row, Table};

table! {
    /// The measurements of a whole record.
    RecordMeasures in "features" keyed by RecordAndStage {
        /// The number of beats.
        beats: i64,
        /// The number of normal beats in the median beat.
        averaged_beats: i64,
        /// From the mean of all intervals.
        heart_rate_bpm: Option<f64>,
        /// The duration of the P wave; null when there is none.
        p_ms: Option<f64>,
        /// From the P onset to the QRS onset.
        pr_ms: Option<f64>,
        /// The duration of the QRS complex.
        qrs_ms: Option<f64>,
        /// From the QRS onset to the T end.
        qt_ms: Option<f64>,
        /// QT over the square root of the mean interval in seconds.
        qtc_bazett_ms: Option<f64>,
        /// QT over its cube root.
        qtc_fridericia_ms: Option<f64>,
        /// The frontal axis of the P wave, from -180 to 180; 0 is left and 90 down. It needs two limb leads.
        p_axis_deg: Option<f64>,
        /// The same of the QRS complex.
        qrs_axis_deg: Option<f64>,
        /// The same of the T wave.
        t_axis_deg: Option<f64>,
        /// Why `p_ms`, `pr_ms` and `p_axis_deg` are null, when the beats have no P wave.
        pr_reason: Option<String>,
        /// QT and 154 ms for each second that the mean interval is under 1.
        qtc_framingham_ms: Option<f64>,
        /// QT and 1.75 ms for each beat a minute over 60.
        qtc_hodges_ms: Option<f64>,
        /// The angle between the frontal axes of QRS and T, from 0 to 180.
        qrs_t_angle_deg: Option<f64>,
        /// The same between their areas in space: in the Frank leads, or in those that Kors's matrix gives.
        spatial_qrs_t_angle_deg: Option<f64>,
        /// The depth of S in V1, or of a deeper Q, and the taller R of V5 and V6.
        sokolow_lyon_uv: Option<f64>,
        /// R in aVL and the depth of S in V3, or of a deeper Q.
        cornell_uv: Option<f64>,
        /// That times the QRS duration, with nothing added for women.
        cornell_product_uv_ms: Option<f64>,
        /// The number of P waves that no QRS complex follows; in a long record, around the averaged beats only.
        blocked_p_waves: Option<i64>,
    }
}

/// A column that each lead has.
struct Measure {
    name: &'static str,
    doc: &'static str,
    value: fn(&LeadMeasures) -> &Option<f64>,
}

/// Declares [`LeadMeasures`] and its columns. Unlike those of `table!`, their names may have a prefix.
macro_rules! lead_measures {
    ($(#[doc = $doc:literal] $name:ident,)+) => {
        /// The measurements of one lead.
        #[derive(Clone, Copy, Default)]
        pub(crate) struct LeadMeasures {
            $(#[doc = $doc] pub $name: Option<f64>,)+
        }

        const LEAD_MEASURES: &[Measure] = &[
            $(Measure { name: stringify!($name), doc: $doc, value: |measures| &measures.$name },)+
        ];

        fn read_measures(batch: &RecordBatch, prefix: &str, row: usize) -> LeadMeasures {
            let read = |name: &str| f64::get(batch.column_by_name(&format!("{prefix}{name}"))?, row);
            LeadMeasures { $($name: read(stringify!($name)),)+ }
        }
    };
}

lead_measures! {
    /// The height of the P wave's peak.
    p_uv,
    /// The height of Q, which is negative; 0 when the complex has none.
    q_uv,
    /// The height of R; 0 when the complex has none.
    r_uv,
    /// The height of the deepest S, also between r and R', which is negative; 0 when the complex has none. A QS complex counts as both Q and S.
    s_uv,
    /// The height of the T wave's peak.
    t_uv,
    /// The duration of Q; 0 when the complex has none.
    q_ms,
    /// The level at the J point.
    j_uv,
    /// The level 60 ms after the J point.
    st_uv,
    /// The slope from 20 to 80 ms after the J point.
    st_slope_uv_per_s,
    /// The mean of the lead's samples.
    mean_uv,
    /// Their standard deviation.
    sd_uv,
    /// Their lower quartile.
    q1_uv,
    /// Their median.
    median_uv,
    /// Their upper quartile.
    q3_uv,
    /// Their skewness.
    skewness,
    /// Their excess kurtosis.
    kurtosis,
    /// Their distance from a normal distribution, by Lilliefors' statistic.
    lilliefors,
    /// Its p-value, as if the samples were independent; 0.1 stands for 0.1 or more.
    lilliefors_p,
}

fn measure_columns(prefix: &str) -> impl Iterator<Item = Column> {
    LEAD_MEASURES
        .iter()
        .map(move |Measure { name, doc, .. }| Column::of::<Option<f64>>(&format!("{prefix}{name}"), doc))
}

/// They are slices of one array, since making each costs more than its few values do.
fn measure_arrays<'a>(rows: impl Iterator<Item = &'a LeadMeasures> + Clone) -> impl Iterator<Item = ArrayRef> {
    let count = rows.clone().count();
    let by_column = LEAD_MEASURES.iter().flat_map(|measure| rows.clone().map(measure.value));
    let all = Cell::array(by_column.map(Some));
    (0..LEAD_MEASURES.len()).map(move |column| all.slice(column * count, count))
}

fn prefix(lead: &str) -> String {
    format!("{}_", lead.to_lowercase())
}

pub(crate) struct FeatureRow {
    pub record: RecordMeasures,
    /// For each of [`STANDARD_LEADS`].
    pub leads: [LeadMeasures; STANDARD_LEADS.len()],
}

impl Row for FeatureRow {
    const TABLE: &'static Table = &Table {
        doc: "One row for each record, measured on its median beat. The columns that start with `i_` are there for \
              each of the twelve standard leads: `ii_`, `iii_`, `avr_`, `avl_`, `avf_` and `v1_` to `v6_`.",
        value_columns: || {
            let mut columns = (RecordMeasures::TABLE.value_columns)();
            for (index, lead) in STANDARD_LEADS.into_iter().enumerate() {
                columns.extend(measure_columns(&prefix(lead)).map(|column| column.repeated(index > 0)));
            }
            columns
        },
        ..*RecordMeasures::TABLE
    };

    fn to_arrays(rows: &[Self]) -> Vec<ArrayRef> {
        let records: Vec<_> = rows.iter().map(|row| row.record.clone()).collect();
        let mut arrays = RecordMeasures::to_arrays(&records);
        for lead in 0..STANDARD_LEADS.len() {
            arrays.extend(measure_arrays(rows.iter().map(|row| &row.leads[lead])));
        }
        arrays
    }

    fn from_arrays(batch: &RecordBatch) -> Option<Vec<Self>> {
        let row = |(row, record)| Self {
            record,
            leads: STANDARD_LEADS.map(|lead| read_measures(batch, &prefix(lead), row)),
        };
        let records = RecordMeasures::from_arrays(batch)?;
        Some(records.into_iter().enumerate().map(row).collect())
    }
}

table! {
    /// Names a lead.
    LeadName in "lead_features" keyed by RecordAndStage {
        /// The lead's position in the record, from 0.
        lead_index: i32,
        /// The lead's name.
        lead: String,
    }
}

pub(crate) struct LeadFeatureRow {
    pub name: LeadName,
    pub measures: LeadMeasures,
}

impl Row for LeadFeatureRow {
    const TABLE: &'static Table = &Table {
        name: "lead_features",
        doc: "One row for each lead, whatever its name, with the measurements that `features` has for the standard \
              leads. A lead that is flat, missing or only noise has nulls.",
        keys: Keys::RecordAndStage,
        value_columns: || {
            let mut columns = (LeadName::TABLE.value_columns)();
            columns.extend(measure_columns(""));
            columns
        },
    };

    fn to_arrays(rows: &[Self]) -> Vec<ArrayRef> {
        let names: Vec<_> = rows.iter().map(|row| row.name.clone()).collect();
        let mut arrays = LeadName::to_arrays(&names);
        arrays.extend(measure_arrays(rows.iter().map(|row| &row.measures)));
        arrays
    }

    fn from_arrays(batch: &RecordBatch) -> Option<Vec<Self>> {
        let row = |(row, name)| Self {
            name,
            measures: read_measures(batch, "", row),
        };
        let names = LeadName::from_arrays(batch)?;
        Some(names.into_iter().enumerate().map(row).collect())
    }
}

table! {
    /// One row for each usable lead: the median of the record's normal beats. Marks are those of all
    /// leads together, in samples of the list.
    MedianBeatRow in "median_beats" keyed by RecordAndStage {
        /// The lead's position in the record, from 0.
        lead_index: i32,
        /// The lead's name.
        lead: String,
        /// The rate of the list: 500 Hz for a human heart, and more for a faster one.
        fs: f64,
        /// Where the beats' marks in `beats` lie.
        centre: i32,
        /// The onset of the P wave.
        p_on: Option<i32>,
        /// Its end.
        p_off: Option<i32>,
        /// The onset of the QRS complex.
        qrs_on: i32,
        /// Its end.
        qrs_off: i32,
        /// The end of the T wave.
        t_off: Option<i32>,
        /// The beat, in microvolts above the level before the QRS onset.
        samples_uv: Vec<i32>,
    }
}
