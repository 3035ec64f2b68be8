//! Butterworth filters run forwards and backwards, as SciPy's `butter` and `sosfiltfilt`.

use std::f64::consts::PI;

use rustfft::num_complex::Complex64;

/// What is left of an impulse at the end of the filter's reach.
const SETTLED: f64 = 1e-7;
/// A pole counts as real when its imaginary part is less than this share of its real part.
const REAL_POLE_SHARE: f64 = 1e-9;

/// A pass band in cycles a sample. At least one edge is given, and both are below 0.5.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    pub low: Option<f64>,
    pub high: Option<f64>,
}

impl Band {
    /// From its edges in Hz.
    pub fn between([low, high]: [f64; 2], fs: f64) -> Self {
        Self {
            low: Some(low / fs),
            high: Some(high / fs),
        }
    }
}

/// `b` and `a` of a filter of first or second order; `a[0]` is 1.
struct Section {
    b: [f64; 3],
    a: [f64; 3],
}

impl Section {
    /// Scaled to the gain 1 at `angle` radians a sample.
    fn with_unit_gain_at(self, angle: f64) -> Self {
        let magnitude =
            |[c0, c1, c2]: [f64; 3]| (c0 + c1 * Complex64::cis(-angle) + c2 * Complex64::cis(-2.0 * angle)).norm();
        let gain = magnitude(self.a) / magnitude(self.b);
        Self {
            b: self.b.map(|tap| tap * gain),
            a: self.a,
        }
    }
}

/// A filter before it is cut into sections.
struct Design {
    analogue_poles: Vec<Complex64>,
    /// The two digital zeros of each section.
    zeros: [f64; 2],
    /// Where the gain is 1, in radians a sample.
    pass_angle: f64,
}

impl Design {
    /// Moves the poles of the low-pass prototype to the band.
    fn new(order: u32, band: Band) -> Self {
        let warp = |edge: f64| (PI * edge).tan();
        let prototype =
            (0..order).map(|k| Complex64::from_polar(1.0, PI * f64::from(2 * k + order + 1) / f64::from(2 * order)));
        match (band.low.map(warp), band.high.map(warp)) {
            (Some(low), Some(high)) => {
                let pair = |pole: Complex64| {
                    let half = pole * (high - low) / 2.0;
                    [1.0, -1.0].map(|sign| half + sign * (half * half - low * high).sqrt())
                };
                Self {
                    analogue_poles: prototype.flat_map(pair).collect(),
                    zeros: [1.0, -1.0],
                    pass_angle: 2.0 * (low * high).sqrt().atan(),
                }
            }
            (Some(low), None) => Self {
                analogue_poles: prototype.map(|pole| low / pole).collect(),
                zeros: [1.0, 1.0],
                pass_angle: PI,
            },
            (None, high) => Self {
                analogue_poles: prototype.map(|pole| pole * high.unwrap_or(1.0)).collect(),
                zeros: [-1.0, -1.0],
                pass_angle: 0.0,
            },
        }
    }

    /// One for each conjugate pair of poles, then one for each two real poles, and one for a real pole left over.
    fn sections(&self) -> Vec<Section> {
        let is_real = |pole: &&Complex64| pole.im.abs() < REAL_POLE_SHARE * pole.re.abs();
        let real_poles: Vec<Complex64> = self.analogue_poles.iter().filter(is_real).map(bilinear).collect();
        let upper_poles = self
            .analogue_poles
            .iter()
            .filter(|pole| !is_real(pole) && pole.im > 0.0)
            .map(bilinear);

        let [first_zero, second_zero] = self.zeros;
        let both_zeros = [1.0, -first_zero - second_zero, first_zero * second_zero];
        let of_conjugates = upper_poles.map(|pole| Section {
            b: both_zeros,
            a: [1.0, -2.0 * pole.re, pole.norm_sqr()],
        });
        let of_reals = real_poles.chunks(2).map(|poles| match poles {
            [p, q] => Section {
                b: both_zeros,
                a: [1.0, -p.re - q.re, p.re * q.re],
            },
            single => Section {
                b: [1.0, -first_zero, 0.0],
                a: [1.0, -single[0].re, 0.0],
            },
        });

        of_conjugates
            .chain(of_reals)
            .map(|section| section.with_unit_gain_at(self.pass_angle))
            .collect()
    }
}

/// The digital pole of an analogue one.
fn bilinear(pole: &Complex64) -> Complex64 {
    (1.0 + pole) / (1.0 - pole)
}

pub(crate) struct Butterworth {
    sections: Vec<Section>,
    poles: Vec<Complex64>,
}

impl Butterworth {
    /// A band-pass has twice `order` poles.
    pub fn new(order: u32, band: Band) -> Self {
        let design = Design::new(order, band);
        Self {
            sections: design.sections(),
            poles: design.analogue_poles.iter().map(bilinear).collect(),
        }
    }

    /// A band-stop of two poles, as SciPy's `iirnotch`. Both figures are in cycles a sample.
    pub fn notch(centre: f64, width: f64) -> Self {
        let gain = 1.0 / (1.0 + (PI * width).tan());
        let cosine = (2.0 * PI * centre).cos();
        let section = Section {
            b: [gain, -2.0 * gain * cosine, gain],
            a: [1.0, -2.0 * gain * cosine, 2.0 * gain - 1.0],
        };
        let pole = Complex64::from_polar(section.a[2].sqrt(), 2.0 * PI * centre);
        Self {
            sections: vec![section],
            poles: vec![pole, pole.conj()],
        }
    }

    /// The samples after which the filter has forgotten where it started.
    pub fn reach(&self) -> u64 {
        let slowest = self.poles.iter().map(|pole| pole.norm()).fold(0.5, f64::max);
        (SETTLED.ln() / slowest.ln()) as u64
    }

    /// Zero phase, and the square of the filter's gain. `values` must not be empty.
    pub fn filter(&self, values: &[f32]) -> Vec<f32> {
        let len = values.len();
        let pad = (3 * (self.poles.len() + 1)).min(len - 1);
        let turned = |about: usize, index: usize| 2.0 * f64::from(values[about]) - f64::from(values[index]);
        let before = (1..=pad).rev().map(|i| turned(0, i));
        let after = (1..=pad).map(|i| turned(len - 1, len - 1 - i));
        let mut work: Vec<f64> = before
            .chain(values.iter().map(|&value| value.into()))
            .chain(after)
            .collect();
        for _ in 0..2 {
            self.run(&mut work);
            work.reverse();
        }
        work[pad..pad + len].iter().map(|&value| value as f32).collect()
    }

    /// One pass, which rings after a step and never before it.
    pub fn causal(&self, values: impl Iterator<Item = f32>) -> Vec<f32> {
        let mut work: Vec<f64> = values.map(f64::from).collect();
        self.run(&mut work);
        work.into_iter().map(|value| value as f32).collect()
    }

    /// Starts as if the first value had always been there.
    fn run(&self, values: &mut [f64]) {
        let mut level = values.first().copied().unwrap_or(0.0);
        let mut states: Vec<[f64; 2]> = Vec::with_capacity(self.sections.len());
        for Section { b, a } in &self.sections {
            let input = level;
            level *= b.iter().sum::<f64>() / a.iter().sum::<f64>();
            states.push([level - b[0] * input, b[2] * input - a[2] * level]);
        }

        for value in values {
            for (Section { b, a }, state) in self.sections.iter().zip(&mut states) {
                let output = b[0] * *value + state[0];
                *state = [b[1] * *value - a[1] * output + state[1], b[2] * *value - a[2] * output];
                *value = output;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::reference::{assert_matches, values};

    #[test]
    fn every_kind_of_band_filters_as_scipy_does() {
        for (name, order, low, high) in [
            ("low_4_40", 4, None, Some(40.0)),
            ("high_3_5", 3, Some(5.0), None),
            ("band_4_0.5_40", 4, Some(0.5), Some(40.0)),
            ("band_3_30_60", 3, Some(30.0), Some(60.0)),
        ] {
            let band = Band {
                low: low.map(|hz| hz / 500.0),
                high: high.map(|hz| hz / 500.0),
            };
            assert_matches(
                &Butterworth::new(order, band).filter(&values("input")),
                &format!("butterworth_{name}"),
            );
        }
    }

    #[test]
    fn a_sine_at_either_edge_is_halved_without_delay_even_far_below_the_rate() {
        for order in [1, 2, 5, 8] {
            let filter = Butterworth::new(
                order,
                Band {
                    low: Some(1e-4),
                    high: Some(1e-2),
                },
            );
            for edge in [1e-4, 1e-2] {
                let sine: Vec<f32> = (0..2 * filter.reach() + 10_000)
                    .map(|i| (2.0 * PI * edge * i as f64).sin() as f32)
                    .collect();
                let pairs = filter
                    .filter(&sine)
                    .into_iter()
                    .zip(sine)
                    .skip(filter.reach() as usize)
                    .take(10_000);
                assert!(
                    pairs
                        .map(|(found, sine)| (found - sine / 2.0).abs())
                        .fold(0.0, f32::max)
                        < 1e-4,
                    "order {order}"
                );
            }
        }
    }

    #[test]
    fn the_notch_is_scipys() {
        assert_matches(&Butterworth::notch(0.1, 0.004).filter(&values("input")), "notch_50_2");
    }
}
