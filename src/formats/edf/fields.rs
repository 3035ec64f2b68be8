//! The fields of the header record, as the reader and the writer both need them.

/// The size of the general part, and of each channel's part.
pub(super) const PART_BYTES: usize = 256;
pub(super) const LABEL_WIDTH: usize = 16;
pub(super) const ANNOTATION_LABEL: &str = "EDF Annotations";
pub(super) const MONTHS: [&str; 12] = [
    "JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC",
];

/// The text of a channel's part, without the fields that are neither read nor filled.
pub(super) struct ChannelFields {
    pub label: String,
    pub units: String,
    pub limits: Limits,
    /// The samples in a data record.
    pub per_record: String,
}

/// Two stored values and the physical values that they stand for.
pub(super) struct Limits {
    pub physical_min: String,
    pub physical_max: String,
    pub digital_min: String,
    pub digital_max: String,
}

impl ChannelFields {
    /// The widths of all fields, in the file's order.
    pub const WIDTHS: [usize; 10] = [LABEL_WIDTH, 80, 8, 8, 8, 8, 8, 80, 8, 32];

    pub fn from_file_order(fields: [&str; 10]) -> Self {
        let [
            label,
            _transducer,
            units,
            physical_min,
            physical_max,
            digital_min,
            digital_max,
            _prefiltering,
            per_record,
            _reserved,
        ] = fields;
        Self {
            label: label.into(),
            units: units.into(),
            limits: Limits {
                physical_min: physical_min.into(),
                physical_max: physical_max.into(),
                digital_min: digital_min.into(),
                digital_max: digital_max.into(),
            },
            per_record: per_record.into(),
        }
    }

    pub fn in_file_order(&self) -> [&str; 10] {
        [
            &self.label,
            "",
            &self.units,
            &self.limits.physical_min,
            &self.limits.physical_max,
            &self.limits.digital_min,
            &self.limits.digital_max,
            "",
            &self.per_record,
            "",
        ]
    }
}
