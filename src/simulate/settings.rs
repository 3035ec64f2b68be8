//! The parameters of a simulation.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fetus::Fetus;
use super::fibrillation::Fibrillation;
use super::leads::LeadName;
use super::st;
use crate::signal::Species;

/// What is simulated.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Settings {
    /// The length of each record.
    #[schemars(range(min = 1, max = 3_000_000))]
    pub duration_s: f64,
    /// Samples a second.
    #[schemars(range(min = 50, max = 100_000))]
    pub fs: f64,
    /// The leads to record.
    #[schemars(length(min = 1))]
    pub leads: Vec<LeadName>,
    /// Whose heart: it sets the waves' durations and the usual rate.
    pub species: Species,
    /// The mean heart rate. By default each subject has its own, typical of the species.
    #[schemars(range(min = 20, max = 900))]
    pub heart_rate_bpm: Option<f64>,
    /// The standard deviation of normal intervals, as a share of their mean.
    #[schemars(range(min = 0, max = 0.3))]
    pub variability: f64,
    /// The chance that a premature ventricular beat follows a normal one.
    #[schemars(range(min = 0, max = 1))]
    pub ventricular: f64,
    /// The chance that a premature atrial beat follows a normal one.
    #[schemars(range(min = 0, max = 1))]
    pub supraventricular: f64,
    /// The RMS of the baseline wander.
    #[schemars(range(min = 0))]
    pub wander_uv: f64,
    /// The amplitude of the mains hum.
    #[schemars(range(min = 0))]
    pub mains_uv: f64,
    /// The frequency of the mains.
    #[schemars(range(min = 1))]
    pub mains_hz: f64,
    /// The RMS of the muscle noise, which swells and fades.
    #[schemars(range(min = 0))]
    pub muscle_uv: f64,
    /// The amplitude of the first of twelve harmonics of interference; the kth has 1 / sqrt(k) of it.
    #[schemars(range(min = 0))]
    pub comb_uv: f64,
    /// Their fundamental.
    #[schemars(range(min = 1))]
    pub comb_hz: f64,
    /// The amplitude of a high-frequency burst in each QRS complex.
    #[schemars(range(min = 0))]
    pub burst_uv: f64,
    /// Its frequency.
    #[schemars(range(min = 1))]
    pub burst_hz: f64,
    /// Whether the beats from the atria have P waves.
    pub p_waves: bool,
    /// The chance that a subject has an old infarction, anterior or inferior. Unless it is 0, the truth is in `labels.csv`.
    #[schemars(range(min = 0, max = 1))]
    pub infarction: f64,
    /// Atrial fibrillation, which is annotated as `(AFIB`. By default there is none.
    pub fibrillation: Option<Fibrillation>,
    /// A fetus, which shows in the leads AECG1 to AECG6. Its beats are the annotator `fqrs`. By default there is none.
    pub fetus: Option<Fetus>,
    /// ST episodes, which are annotated as in the European ST-T Database. By default there are none.
    pub st: Option<st::Schedule>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            duration_s: 60.0,
            fs: 500.0,
            leads: LeadName::STANDARD.into(),
            species: Species::Human,
            heart_rate_bpm: None,
            variability: 0.04,
            ventricular: 0.03,
            supraventricular: 0.02,
            wander_uv: 100.0,
            mains_uv: 20.0,
            mains_hz: 50.0,
            muscle_uv: 20.0,
            comb_uv: 0.0,
            comb_hz: 156.0,
            burst_uv: 0.0,
            burst_hz: 600.0,
            p_waves: true,
            infarction: 0.0,
            fibrillation: None,
            fetus: None,
            st: None,
        }
    }
}

impl Settings {
    pub(super) fn fibrillates_at(&self, time_s: f64) -> bool {
        self.fibrillation
            .as_ref()
            .is_some_and(|fibrillation| fibrillation.holds_at(time_s))
    }

    /// No noise and no ectopic beats.
    #[cfg(test)]
    pub fn clean() -> Self {
        Self {
            ventricular: 0.0,
            supraventricular: 0.0,
            wander_uv: 0.0,
            mains_uv: 0.0,
            muscle_uv: 0.0,
            ..Self::default()
        }
    }
}
