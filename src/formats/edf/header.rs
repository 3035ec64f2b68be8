//! The header record of an EDF or BDF file.

use crate::formats::encoding::decode_field;
use crate::formats::{MAX_LEADS, clock_seconds, iso_date, iso_time};
use crate::signal::{Description, Scale};

/// The size of the general part, and of each channel's part.
pub(super) const PART_BYTES: usize = 256;
/// The widths of a channel's fields: label, transducer, unit, physical minimum and maximum,
/// digital minimum and maximum, prefiltering, samples in a data record, reserved.
pub(super) const CHANNEL_FIELDS: [usize; 10] = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32];
pub(super) const ANNOTATION_LABEL: &str = "EDF Annotations";
pub(super) const MONTHS: [&str; 12] = [
    "JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC",
];

#[derive(Debug, PartialEq, thiserror::Error)]
pub(super) enum HeaderError {
    #[error("does not start like an EDF or BDF file")]
    Magic,
    #[error("has {found} bytes, but its header needs {needed}")]
    Cut { found: usize, needed: usize },
    #[error("the {field} is `{found}`; expected {expected}")]
    Field {
        field: String,
        found: String,
        expected: String,
    },
}

#[derive(Debug)]
pub(super) struct Header {
    /// 2 for EDF, 3 for BDF.
    pub sample_bytes: usize,
    pub discontinuous: bool,
    /// `None` while the recorder was still writing.
    pub records: Option<u64>,
    pub record_s: f64,
    pub channels: Vec<Channel>,
    pub description: Description,
    pub warnings: Vec<String>,
}

#[derive(Debug)]
pub(super) struct Channel {
    pub label: String,
    pub units: String,
    pub per_record: u64,
    pub scale: Option<Scale>,
}

impl Channel {
    pub fn holds_annotations(&self) -> bool {
        [ANNOTATION_LABEL, "BDF Annotations"].contains(&self.label.as_str())
    }
}

impl Header {
    pub fn size(&self) -> u64 {
        ((self.channels.len() + 1) * PART_BYTES) as u64
    }

    pub fn record_bytes(&self) -> u64 {
        self.channels.iter().map(|channel| channel.per_record).sum::<u64>() * self.sample_bytes as u64
    }
}

fn text(field: &[u8]) -> String {
    decode_field(field)
        .trim_matches(|c: char| c.is_whitespace() || c == '\0')
        .to_owned()
}

/// Some recorders write the decimal comma of their locale.
fn number(field: &str) -> Option<f64> {
    field
        .replace(',', ".")
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}

fn whole(name: &str, field: &str, lowest: f64, highest: f64) -> Result<f64, HeaderError> {
    let value = number(field).filter(|value| value.fract() == 0.0 && (lowest..=highest).contains(value));
    let expected = || format!("a whole number from {lowest} to {highest}");
    value.ok_or_else(|| HeaderError::Field {
        field: name.into(),
        found: field.into(),
        expected: expected(),
    })
}

/// The size of the whole header, from its general part.
pub(super) fn size(bytes: &[u8]) -> Result<usize, HeaderError> {
    if !bytes.starts_with(b"0") && !bytes.starts_with(b"\xffBIOSEMI") {
        return Err(HeaderError::Magic);
    }
    let count = bytes.get(252..PART_BYTES).ok_or(HeaderError::Cut {
        found: bytes.len(),
        needed: PART_BYTES,
    })?;
    Ok((whole("number of signals", &text(count), 1.0, MAX_LEADS as f64)? as usize + 1) * PART_BYTES)
}

pub(super) fn parse(bytes: &[u8]) -> Result<Header, HeaderError> {
    let needed = size(bytes)?;
    let mut rest = bytes.get(8..needed).ok_or(HeaderError::Cut {
        found: bytes.len(),
        needed,
    })?;
    let mut take = |width: usize| text(rest.split_off(..width).unwrap_or_default());
    let [patient, recording, date, time, stated_size, kind, records, record_s, _] =
        [80, 80, 8, 8, 8, 44, 8, 8, 4].map(&mut take);
    let count = needed / PART_BYTES - 1;
    let columns = CHANNEL_FIELDS.map(|width| (0..count).map(|_| take(width)).collect::<Vec<_>>());

    let mut warnings = Vec::new();
    if number(&stated_size) != Some(needed as f64) {
        warnings.push(format!(
            "the header states its size as `{stated_size}`, but its {count} signals need {needed} bytes"
        ));
    }
    let channels =
        (0..count).map(|i| parse_channel(columns.each_ref().map(|column| column[i].as_str()), &mut warnings));
    let channels: Vec<Channel> = channels.collect::<Result<_, _>>()?;
    // Only a file of annotations alone may have data records without a duration.
    let timeless = channels.iter().all(Channel::holds_annotations);
    let Some(seconds) = number(&record_s).filter(|&seconds| seconds > 0.0 || timeless) else {
        let (field, expected) = ("duration of a data record".into(), "a positive number".into());
        return Err(HeaderError::Field {
            field,
            found: record_s,
            expected,
        });
    };
    let description = Description {
        date: parse_date(&date, &recording),
        time: clock_seconds(&time.replace('.', ":")).and_then(iso_time),
        comments: vec![format!("patient: {patient}"), format!("recording: {recording}")],
    };
    if description.date.is_none() && !recording.starts_with("Startdate X") {
        warnings.push(format!("the start date `{date}` is not dd.mm.yy; read as null"));
    }
    let records = whole("number of data records", &records, -1.0, 99_999_999.0)?;
    Ok(Header {
        sample_bytes: if bytes[0] == 0xff { 3 } else { 2 },
        discontinuous: kind.starts_with("EDF+D") || kind.starts_with("BDF+D"),
        records: (records >= 0.0).then_some(records as u64),
        record_s: seconds,
        channels,
        description,
        warnings,
    })
}

fn parse_channel(fields: [&str; 10], warnings: &mut Vec<String>) -> Result<Channel, HeaderError> {
    let [label, _, units, low, high, digital_low, digital_high, _, per_record, _] = fields;
    let per_record = whole(
        &format!("number of samples of `{label}`"),
        per_record,
        0.0,
        99_999_999.0,
    )? as u64;
    let scale = || {
        let gain = (number(digital_high)? - number(digital_low)?) / (number(high)? - number(low)?);
        let baseline = number(digital_low)? - number(low)? * gain;
        (gain.is_normal() && baseline.is_finite()).then(|| Scale::new(gain, baseline))
    };
    let channel = Channel {
        label: label.into(),
        units: units.into(),
        per_record,
        scale: scale(),
    };
    if channel.scale.is_none() && !channel.holds_annotations() {
        warnings.push(format!(
            "`{label}` has no calibration: its physical minimum and maximum are {low} and {high}, its digital ones \
             {digital_low} and {digital_high}; it is converted but not analysed"
        ));
    }
    Ok(channel)
}

/// EDF+ repeats the date with a four-digit year, or as `X` when it is hidden.
fn parse_date(date: &str, recording: &str) -> Option<String> {
    let long = recording
        .strip_prefix("Startdate ")
        .and_then(|rest| rest.split(' ').next());
    if long == Some("X") {
        return None;
    }
    let from_long = || {
        let [day, month, year] = long?.split('-').collect::<Vec<_>>()[..] else {
            return None;
        };
        let month = MONTHS.iter().position(|name| name.eq_ignore_ascii_case(month))?;
        iso_date(year.parse().ok()?, month as u32 + 1, day.parse().ok()?)
    };
    let from_short = || {
        let parts: Vec<u32> = date
            .split(['.', ':', '-', '/'])
            .map(|part| part.trim().parse().ok())
            .collect::<Option<_>>()?;
        let [day, month, year] = parts[..] else { return None };
        // The specification's two digits cover 1985 to 2084.
        iso_date(year + if year >= 85 { 1900 } else { 2000 }, month, day)
    };
    from_long().or_else(from_short)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_digit_years_clip_at_1985() {
        assert_eq!(parse_date("02.03.85", "").as_deref(), Some("1985-03-02"));
        assert_eq!(parse_date("02.03.84", "").as_deref(), Some("2084-03-02"));
    }

    #[test]
    fn the_long_date_of_edf_plus_wins() {
        assert_eq!(
            parse_date("02.03.yy", "Startdate 02-MAR-2090 X").as_deref(),
            Some("2090-03-02")
        );
        assert_eq!(parse_date("01.01.85", "Startdate X X X X"), None);
    }

    #[test]
    fn a_negative_gain_is_a_physical_maximum_below_the_minimum() {
        let fields = ["I", "", "mV", "1", "-1,0", "0", "200", "", "5", ""];
        assert_eq!(
            parse_channel(fields, &mut vec![]).unwrap().scale,
            Some(Scale::new(-100.0, 100.0))
        );
    }

    #[test]
    fn other_files_are_refused() {
        assert_eq!(parse(b"<html>").unwrap_err(), HeaderError::Magic);
        assert_eq!(
            parse(b"0       ").unwrap_err(),
            HeaderError::Cut { found: 8, needed: 256 }
        );
    }
}
