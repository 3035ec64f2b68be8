//! Time-stamped annotation lists (TALs), the contents of an EDF+ annotation channel.

use crate::formats::encoding::decode_field;
use crate::signal::Annotation;

const DURATION: u8 = 21;
const TEXT: u8 = 20;

/// What one data record's annotation channel holds. Times count from the header's start time.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Lists {
    /// When the data record starts: the onset of the first list, whose first text is empty.
    pub record_start_s: Option<f64>,
    pub annotations: Vec<Annotation>,
    /// Lists without a readable onset.
    pub malformed: usize,
}

pub(super) fn parse(bytes: &[u8]) -> Lists {
    let mut lists = Lists::default();
    let filled = bytes.split(|&byte| byte == 0).filter(|list| !list.is_empty());
    for (index, list) in filled.enumerate() {
        let mut fields = list.split(|&byte| byte == TEXT).peekable();
        let time_stamp = fields.next().unwrap_or_default();
        let mut times = time_stamp.split(|&byte| byte == DURATION).map(parse_seconds);
        let Some(time_s) = times.next().flatten() else {
            lists.malformed += 1;
            continue;
        };
        if index == 0 && fields.peek().is_none_or(|text| text.is_empty()) {
            lists.record_start_s = Some(time_s);
        }
        let duration_s = times.next().flatten();
        for text in fields.filter(|text| !text.is_empty()) {
            lists.annotations.push(Annotation {
                time_s,
                duration_s,
                text: Some(decode_field(text)),
                ..Annotation::default()
            });
        }
    }
    lists
}

fn parse_seconds(field: &[u8]) -> Option<f64> {
    let seconds: f64 = decode_field(field).trim().replace(',', ".").parse().ok()?;
    seconds.is_finite().then_some(seconds)
}

/// One list with one text. The empty text keeps a data record's time.
pub(super) fn encode(time_s: f64, duration_s: Option<f64>, text: &str) -> Vec<u8> {
    let nanoseconds = |seconds: f64| (seconds * 1e9).round() / 1e9;
    let duration = duration_s
        .map(|seconds| format!("\u{15}{}", nanoseconds(seconds)))
        .unwrap_or_default();
    let text = text.replace(char::is_control, " ");
    format!("{:+}{duration}\u{14}{text}\u{14}\0", nanoseconds(time_s)).into_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_list_keeps_the_time_and_a_list_may_hold_several_texts() {
        let lists = parse(b"+567\x14\x14Start\x14\0-0.5\x1525.5\x14Apnea\x14M\xe4rz\x14\0junk\x14x\x14\0\0\0");
        assert_eq!((lists.record_start_s, lists.malformed), (Some(567.0), 1));
        let found: Vec<_> = lists
            .annotations
            .iter()
            .map(|item| (item.time_s, item.duration_s, item.text.as_deref().unwrap()))
            .collect();
        assert_eq!(
            found,
            [
                (567.0, None, "Start"),
                (-0.5, Some(25.5), "Apnea"),
                (-0.5, Some(25.5), "März")
            ]
        );
    }

    #[test]
    fn a_list_is_written_as_specified() {
        assert_eq!(encode(0.1 + 0.2, Some(2.0), "a\u{14}b"), b"+0.3\x152\x14a b\x14\0");
    }
}
