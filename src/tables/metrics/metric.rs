//! How a metric is declared.

use std::ops::RangeInclusive;

/// Something that a row of `metrics` measures. Gates, `compare`, the report and the manual know only this of it.
#[derive(Debug)]
pub(crate) struct Metric {
    pub name: &'static str,
    pub doc: &'static str,
    pub unit: Unit,
    /// The values that it can take.
    pub range: RangeInclusive<f64>,
    pub better: Better,
    /// Its name over a narrow column, if it belongs in the table that sets all stages side by side.
    pub headline: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    /// A share, which is shown as a percentage.
    Ratio,
    /// Of records, subjects or leads, so it compares only between runs on the same records.
    Count,
    /// Pearson's coefficient.
    R,
    /// Kendall's.
    Tau,
    Milliseconds,
    Microvolts,
    Hertz,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Better {
    Higher,
    Lower,
    NearerTo(f64),
    /// It describes the data, and not the method.
    Neither,
}

impl Unit {
    /// As the column `unit` has it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Ratio => "ratio",
            Self::Count => "count",
            Self::R => "r",
            Self::Tau => "tau",
            Self::Milliseconds => "ms",
            Self::Microvolts => "uV",
            Self::Hertz => "Hz",
        }
    }

    /// Whether it is a share or a correlation.
    pub fn is_relative(self) -> bool {
        matches!(self, Self::Ratio | Self::R | Self::Tau)
    }
}

impl Better {
    pub fn in_words(self) -> String {
        match self {
            Self::Higher => "higher".into(),
            Self::Lower => "lower".into(),
            Self::NearerTo(ideal) => format!("nearer to {ideal}"),
            Self::Neither => "neither".into(),
        }
    }
}

impl Metric {
    /// With the usual range of its unit: a ratio from 0 to 1, a correlation from -1 to 1, and anything else from 0 up.
    pub(super) const fn new(name: &'static str, unit: Unit, better: Better, doc: &'static str) -> Self {
        let range = match unit {
            Unit::Ratio => 0.0..=1.0,
            Unit::R | Unit::Tau => -1.0..=1.0,
            Unit::Count | Unit::Milliseconds | Unit::Microvolts | Unit::Hertz => 0.0..=f64::INFINITY,
        };
        Self {
            name,
            doc,
            unit,
            range,
            better,
            headline: None,
        }
    }

    pub(super) const fn ranging(self, range: RangeInclusive<f64>) -> Self {
        Self { range, ..self }
    }

    pub(super) const fn headline(self, heading: &'static str) -> Self {
        Self {
            headline: Some(heading),
            ..self
        }
    }

    /// Its name over a narrow column.
    pub fn heading(&self) -> String {
        self.headline.map_or_else(|| self.name.replace('_', " "), String::from)
    }

    /// A number that is larger the worse a value is; `None` if no value is better than another.
    pub fn shortfall(&self, value: f64) -> Option<f64> {
        match self.better {
            Better::Higher => Some(-value),
            Better::Lower => Some(value),
            Better::NearerTo(ideal) => Some((value - ideal).abs()),
            Better::Neither => None,
        }
    }

    pub fn range_in_words(&self) -> String {
        let (lowest, highest) = (self.range.start(), self.range.end());
        match (lowest.is_finite(), highest.is_finite()) {
            (true, true) => format!("from {lowest} to {highest}"),
            (true, false) => format!("at least {lowest}"),
            (false, true) => format!("at most {highest}"),
            (false, false) => "any number".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortfall_grows_away_from_what_is_better() {
        let shortfalls =
            |better| [-3.0, 1.0, 2.0].map(|value| Metric::new("", Unit::Hertz, better, "").shortfall(value));
        assert_eq!(shortfalls(Better::Higher), [Some(3.0), Some(-1.0), Some(-2.0)]);
        assert_eq!(shortfalls(Better::Lower), [Some(-3.0), Some(1.0), Some(2.0)]);
        assert_eq!(shortfalls(Better::NearerTo(1.0)), [Some(4.0), Some(0.0), Some(1.0)]);
        assert_eq!(shortfalls(Better::Neither), [None; 3]);
    }
}
