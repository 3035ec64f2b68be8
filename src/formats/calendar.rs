//! Dates and times of day, as headers state them.

const MAX_YEAR: u32 = 9999;
const DAY_MS: u64 = 86_400_000;

/// `YYYY-MM-DD`, if the calendar has that day.
pub(super) fn iso_date(year: u32, month: u32, day: u32) -> Option<String> {
    let is_leap_year = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    let february = if is_leap_year { 29 } else { 28 };
    let month_lengths = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let last_day = *month_lengths.get(month.checked_sub(1)? as usize)?;
    (year <= MAX_YEAR && (1..=last_day).contains(&day)).then(|| format!("{year:04}-{month:02}-{day:02}"))
}

/// The seconds in `[[H:]M:]S[.fraction]`.
pub(super) fn clock_seconds(text: &str) -> Option<f64> {
    let parts: Vec<f64> = text.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let plausible = parts.len() <= 3 && parts.iter().all(|part| part.is_finite() && *part >= 0.0);
    plausible.then(|| parts.iter().fold(0.0, |total, part| total * 60.0 + part))
}

/// `HH:MM:SS`, with milliseconds if there are any.
pub(super) fn iso_time(seconds: f64) -> Option<String> {
    let ms = (seconds * 1e3).round() as u64;
    let clock = format!("{:02}:{:02}:{:02}", ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60);
    let fraction = if ms.is_multiple_of(1000) {
        String::new()
    } else {
        format!(".{:03}", ms % 1000)
    };
    (ms < DAY_MS).then(|| clock + &fraction)
}
