use rand::RngExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ports::EXAMPLES;
use super::random::random;
use crate::Result;
use crate::dsp::stats::largest;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::tables::Row;
use crate::tables::learning::ExampleRow;

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Augment>("augment")
    .takes(&[EXAMPLES])
    .writes(&[ExampleRow::TABLE])
    .seeded();

/// Adds copies of each training example, with noise and a shift in time. The tests stay as they are.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Augment {
    /// The copies of each example.
    #[schemars(range(max = 100))]
    copies: u32,
    /// The largest noise in a component, as a share of the vector's largest component.
    #[schemars(range(min = 0, max = 1))]
    noise: f64,
    /// The largest shift to either side, as a share of the vector's length. Use 0 for a vector that is no waveform.
    #[schemars(range(min = 0, max = 0.5))]
    shift: f64,
}

impl Default for Augment {
    fn default() -> Self {
        Self {
            copies: 2,
            noise: 0.05,
            shift: 0.01,
        }
    }
}

impl Parameters for Augment {}

impl CohortStage for Augment {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let mut random = random(context)?;
        let mut rows = Vec::new();
        for (record, example) in context.rows::<ExampleRow>(&EXAMPLES)? {
            let copies = if example.test { 0 } else { self.copies };
            for _ in 0..copies {
                let copy = ExampleRow {
                    noise: self.noise,
                    shift: random.random_range(-self.shift..=self.shift),
                    ..example.clone()
                };
                rows.push((record.clone(), copy));
            }
            rows.push((record, example));
        }
        context.write_records(rows)
    }
}

/// The vector of an example, with its noise and its shift. The edge values continue outside.
pub(super) fn distorted(values: &[f32], example: &ExampleRow, random: &mut impl RngExt) -> Vec<f32> {
    let shift = (example.shift * values.len() as f64).round() as isize;
    let noise = example.noise as f32 * largest(values);
    let value = |index: usize| values[index.saturating_add_signed(-shift).min(values.len() - 1)];
    (0..values.len())
        .map(|index| value(index) + noise * random.random_range(-1.0..=1.0))
        .collect()
}
