//! The table of short series that go with a result.

table! {
    /// One row for each evenly spaced series that a result was read from, such as a spectrum or an averaged beat. The
    /// page of each method lists its curves.
    CurveRow in "curves" keyed by RecordAndStage {
        /// What it is.
        name: String,
        /// The lead that it is of, if of one.
        lead: Option<String>,
        /// In a map of time and frequency, the frequency of this row.
        frequency_hz: Option<f64>,
        /// Where the first value lies on the axis.
        start: f64,
        /// How far apart the values lie.
        step: f64,
        /// The unit of the axis.
        axis: String,
        /// The unit of the values.
        unit: String,
        /// The values.
        values: Vec<f32>,
    }
}

impl CurveRow {
    /// `axis` is the start, the step and their unit.
    pub fn new(name: &str, (start, step, axis): (f64, f64, &str), unit: &str, values: Vec<f32>) -> Self {
        Self {
            name: name.into(),
            start,
            step,
            axis: axis.into(),
            unit: unit.into(),
            values,
            ..Self::default()
        }
    }

    pub fn of_lead(self, lead: &str) -> Self {
        Self {
            lead: Some(lead.into()),
            ..self
        }
    }

    pub fn at_frequency(self, hz: f64) -> Self {
        Self {
            frequency_hz: Some(hz),
            ..self
        }
    }
}
