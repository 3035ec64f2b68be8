//! An axis: its range, and the round values that are marked on it.

/// Beyond either end of the values, as a share of their span.
const ROOM: f64 = 0.05;
/// A relative difference this small is put down to rounding.
const ROUNDING: f64 = 1e-9;
/// The distances between ticks, in units of a power of ten.
const ROUND_STEPS: [f64; 6] = [0.2, 0.5, 1.0, 2.0, 5.0, 10.0];
const MAX_TICKS: u32 = 40;

pub(super) struct Axis {
    pub label: String,
    low: f64,
    high: f64,
}

/// A round value on an axis.
pub(super) struct AxisTick {
    pub value: f64,
    pub text: String,
}

/// The lowest and the highest value, NaN left out. Without any, the first is above the second.
pub(super) fn bounds(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}

/// The span of some values with a little room, or of 1 if they have none. NaN is left out.
pub(crate) fn range(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let [low, high] = bounds(values.into_iter().filter(|value| value.is_finite()));
    if low > high {
        return [0.0, 1.0];
    }
    let room = if high - low > ROUNDING * high.abs() {
        (high - low) * ROOM
    } else {
        0.5_f64.max(high.abs() * 1e-3)
    };
    [low - room, high + room]
}

impl Axis {
    /// An empty range is widened.
    pub fn new((label, [low, high]): (&str, [f64; 2])) -> Self {
        let [low, high] = if high > low { [low, high] } else { range([low, high]) };
        let label = label.replace("uV", "µV").replace("uA", "µA").replace("^2", "²");
        Self { label, low, high }
    }

    /// How far along the axis a value lies: 0 at its low end and 1 at its high end. One far outside is brought nearer.
    pub fn share(&self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(-2.0, 3.0)
    }

    /// About `count` round values within the range.
    pub fn ticks(&self, count: f64) -> Vec<AxisTick> {
        let step = self.round_step(count);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let first = self.first_multiple(step);
        (0..MAX_TICKS)
            // Adding zero takes the sign from -0.
            .map(|index| (first + f64::from(index)) * step + 0.0)
            .take_while(|&value| value <= self.high + step * ROUNDING)
            .map(|value| AxisTick {
                value,
                text: format!("{value:.decimals$}"),
            })
            .collect()
    }

    /// The distance between about `count` ticks.
    fn round_step(&self, count: f64) -> f64 {
        let rough = (self.high - self.low) / count.max(2.0);
        let power = rough.log10().floor();
        let steps = ROUND_STEPS.map(|step| step * 10_f64.powf(power));
        let widest = steps.iter().position(|&step| step >= rough * 0.9).unwrap_or(0);

        // One tick alone gives no scale.
        let gives_two = |&step: &f64| self.last_multiple(step) > self.first_multiple(step);
        steps[..=widest].iter().copied().rfind(gives_two).unwrap_or(rough)
    }

    /// The lowest whole number of steps that lies within the range.
    fn first_multiple(&self, step: f64) -> f64 {
        (self.low / step - ROUNDING).ceil()
    }

    fn last_multiple(&self, step: f64) -> f64 {
        (self.high / step + ROUNDING).floor()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round() {
        let ticks = Axis::new(("", [-0.03, 0.62])).ticks(3.0);
        let texts: Vec<_> = ticks.into_iter().map(|tick| tick.text).collect();
        assert_eq!(texts, ["0.0", "0.2", "0.4", "0.6"]);
        assert_eq!(Axis::new(("", [-41.0, 45.0])).ticks(2.0).len(), 5);
    }
}
