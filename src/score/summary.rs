//! Gross and average figures over records.

/// A ratio with its counts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Ratio {
    pub numerator: f64,
    pub denominator: f64,
}

impl Ratio {
    pub fn new(numerator: f64, denominator: f64) -> Self {
        Self { numerator, denominator }
    }

    /// One case, which counts above the line or does not.
    pub fn of_case(counts: bool) -> Self {
        Self::new(if counts { 1.0 } else { 0.0 }, 1.0)
    }

    /// `None` when there is nothing to divide by.
    pub fn value(self) -> Option<f64> {
        (self.denominator > 0.0).then(|| self.numerator / self.denominator)
    }

    /// What a record adds to an average: its value once, or nothing.
    pub fn as_average(self) -> Self {
        self.value().map_or(Self::default(), |value| Self::new(value, 1.0))
    }
}

impl std::iter::Sum for Ratio {
    fn sum<I: Iterator<Item = Self>>(ratios: I) -> Self {
        ratios.fold(Self::default(), |sum, ratio| {
            Self::new(sum.numerator + ratio.numerator, sum.denominator + ratio.denominator)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gross_pools_the_counts_and_average_leaves_out_empty_records() {
        let records = [Ratio::new(1.0, 2.0), Ratio::new(8.0, 8.0), Ratio::new(0.0, 0.0)];
        assert_eq!(records.into_iter().sum::<Ratio>().value(), Some(0.9));
        assert_eq!(
            records.into_iter().map(Ratio::as_average).sum::<Ratio>().value(),
            Some(0.75)
        );
        assert_eq!(records[2].value(), None);
    }
}
