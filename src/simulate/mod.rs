//! Seeded ECGs whose beats are known.
//!
//! The heart is a dipole whose path in each cycle is a sum of Gaussians (after McSharry et al. 2003
//! and Sameni et al. 2007). A lead is that dipole's projection plus noise. Any stretch can be
//! computed on its own, so a simulated recording of any length needs no memory for its samples.

mod cycle;
mod fetus;
mod fibrillation;
mod leads;
pub(crate) mod membrane;
mod noise;
pub(crate) mod potential;
mod rhythm;
pub(crate) mod st;

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::cycle::Heart;
pub(crate) use self::fetus::{FetalPattern, Fetus};
pub(crate) use self::fibrillation::Fibrillation;
pub(crate) use self::leads::LeadName;
use self::noise::Noise;
pub(crate) use self::noise::white_noise;
pub(crate) use self::rhythm::TrueBeat;
use crate::Result;
use crate::signal::{Annotation, Change, Lead, Scale, Signal, Species, Territory, code};

/// Steps a millivolt: a microvolt each.
const GAIN: f64 = 1000.0;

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

/// One simulated subject's recording.
pub(crate) struct Simulation {
    pub beats: Vec<TrueBeat>,
    pub infarction: Option<Territory>,
    /// In seconds.
    pub fetal_beats: Vec<f64>,
    heart: Heart,
    noise: Noise,
    leads: Vec<Lead>,
    shifts: Vec<st::Shift>,
    settings: Settings,
}

impl Simulation {
    pub fn new(settings: &Settings, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let len = (settings.duration_s * settings.fs).round() as u64;
        let lead = |name: &LeadName| Lead::new(&name.to_string(), settings.fs, len, "mV", Some(Scale::new(GAIN, 0.0)));
        let chance: f64 = ChaCha8Rng::seed_from_u64(seed ^ 2).random();
        let territory = if chance < settings.infarction / 2.0 {
            Territory::Anterior
        } else {
            Territory::Inferior
        };
        let infarction = (chance < settings.infarction).then_some(territory);
        Self {
            infarction,
            fetal_beats: settings
                .fetus
                .iter()
                .flat_map(|fetus| fetus.beats(settings.duration_s, seed ^ 3))
                .collect(),
            heart: Heart::new(settings, infarction, &mut random),
            noise: Noise::new(settings, random.random()),
            beats: rhythm::beats(settings, &mut random),
            shifts: settings
                .st
                .iter()
                .flat_map(|schedule| schedule.draw(settings.duration_s, settings.leads.len(), seed ^ 1))
                .collect(),
            settings: settings.clone(),
            leads: settings.leads.iter().map(lead).collect(),
        }
    }

    /// The truth, as a database would annotate it.
    pub fn annotations(&self) -> Vec<Annotation> {
        let least_uv = self.settings.st.as_ref().map_or(0.0, |schedule| schedule.min_uv);
        let mut annotations = Change::St.notes(&st::episodes(&self.shifts, least_uv));
        annotations.extend(
            self.beats
                .iter()
                .map(|beat| Annotation::coded(beat.time_s, beat.class.code())),
        );
        if let Some(own) = &self.settings.fibrillation {
            let notes = [(Some(own.start_s), "(AFIB"), (own.end_s, "(N")]
                .into_iter()
                .filter_map(|(time, text)| Some((time?, text)));
            annotations.extend(notes.map(|(time, text)| Annotation {
                text: Some(text.into()),
                ..Annotation::coded(time, code::RHYTHM)
            }));
        }
        annotations.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        annotations
    }
}

impl Signal for Simulation {
    fn leads(&self) -> &[Lead] {
        &self.leads
    }

    fn read(&self, lead: usize, range: Range<u64>) -> Result<Vec<f32>> {
        let fs = self.leads[lead].fs;
        let mut values = vec![0.0; (range.end - range.start) as usize];
        let first = self
            .beats
            .partition_point(|beat| beat.time_s + cycle::REACH_S < range.start as f64 / fs);
        for beat in self.beats[first..]
            .iter()
            .take_while(|beat| beat.time_s - cycle::REACH_S < range.end as f64 / fs)
        {
            self.heart
                .add_cycle(beat, self.settings.leads[lead].axis(), fs, range.start, &mut values);
            let (size, tempo) = (
                st::size_at(&self.shifts, lead, beat.time_s),
                self.settings.species.tempo(),
            );
            if size != 0.0 {
                st::shape(
                    beat.time_s + cycle::J_POINT_S / tempo,
                    beat.usual_interval_s,
                    tempo,
                    fs,
                    |sample, share| {
                        values
                            .get_mut(sample.wrapping_sub(range.start) as usize)
                            .into_iter()
                            .for_each(|value| *value += size * share);
                    },
                );
            }
        }
        let name = self.settings.leads[lead];
        self.settings
            .fibrillation
            .iter()
            .for_each(|own| own.add(name.axis(), fs, range.start, &mut values));
        self.settings
            .fetus
            .iter()
            .for_each(|own| own.add(&self.fetal_beats, name, fs, range.start, &mut values));
        for (source, weight) in self.settings.leads[lead].sources() {
            self.noise.add(source as u64, weight, range.start, &mut values);
        }
        Ok(values.into_iter().map(|value| value as f32).collect())
    }
}

#[cfg(test)]
impl Settings {
    /// No noise and no ectopic beats.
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

#[cfg(test)]
impl Simulation {
    pub fn samples(&self) -> Vec<Vec<f32>> {
        (0..self.leads.len())
            .map(|lead| self.read(lead, 0..self.leads[lead].len).unwrap())
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::{BeatClass, blocks};

    fn short() -> Settings {
        Settings {
            duration_s: 20.0,
            leads: vec![LeadName::I, LeadName::II, LeadName::III],
            ..Settings::default()
        }
    }

    #[test]
    fn a_seed_gives_one_recording_in_pieces_of_any_size() {
        let simulation = Simulation::new(&short(), 3);
        let pieces: Vec<f32> = blocks(10_000, 777)
            .flat_map(|range| simulation.read(1, range).unwrap())
            .collect();
        assert_eq!(pieces, Simulation::new(&short(), 3).samples()[1]);
        assert_ne!(pieces, Simulation::new(&short(), 4).samples()[1]);
    }

    #[test]
    fn the_limb_leads_obey_einthovens_law_noise_included() {
        let leads = Simulation::new(&short(), 1).samples();
        assert!((0..10_000).all(|i| (leads[0][i] + leads[2][i] - leads[1][i]).abs() < 1e-5));
    }

    #[test]
    fn the_r_wave_of_lead_ii_stands_at_each_true_beat() {
        let simulation = Simulation::new(
            &Settings {
                leads: vec![LeadName::II],
                ..Settings::clean()
            },
            2,
        );
        let lead = &simulation.samples()[0];
        for at in simulation
            .beats
            .iter()
            .map(|beat| (beat.time_s * 500.0).round() as usize)
        {
            let peak = crate::dsp::argmax(lead[at - 50..at + 50].iter().copied()).unwrap();
            assert!(peak.abs_diff(50) <= 2 && lead[at] > 0.4, "{peak} {}", lead[at]);
        }
    }

    #[test]
    fn rate_variability_and_ectopy_are_as_asked() {
        let steady = Settings {
            duration_s: 3000.0,
            heart_rate_bpm: Some(80.0),
            ..Settings::clean()
        };
        let beats = Simulation::new(&steady, 5).beats;
        let intervals: Vec<f64> = beats.windows(2).map(|pair| pair[1].time_s - pair[0].time_s).collect();
        let mean = intervals.iter().sum::<f64>() / intervals.len() as f64;
        let sd = (intervals.iter().map(|rr| (rr - mean).powi(2)).sum::<f64>() / intervals.len() as f64).sqrt();
        assert!(
            (mean - 0.75).abs() < 0.005 && (sd / mean - 0.04).abs() < 0.004,
            "{mean} {sd}"
        );

        let beats = Simulation::new(
            &Settings {
                ventricular: 0.1,
                ..steady
            },
            5,
        )
        .beats;
        let count = |class| beats.iter().filter(|beat| beat.class == class).count() as f64;
        assert!((count(BeatClass::Ventricular) / count(BeatClass::Normal) - 0.1).abs() < 0.015);
    }

    #[test]
    fn each_noise_has_the_size_asked_for() {
        let clean = Settings {
            duration_s: 600.0,
            fs: 250.0,
            leads: vec![LeadName::V2],
            ..Settings::clean()
        };
        let heart = &Simulation::new(&clean, 1).samples()[0];
        let rms_uv = |noisy: Settings| {
            let power: f32 = Simulation::new(&noisy, 1).samples()[0]
                .iter()
                .zip(heart)
                .map(|(a, b)| (a - b).powi(2))
                .sum();
            (power / heart.len() as f32).sqrt() * 1e3
        };
        assert!(
            (rms_uv(Settings {
                wander_uv: 100.0,
                ..clean.clone()
            }) - 100.0)
                .abs()
                < 5.0
        );
        assert!(
            (rms_uv(Settings {
                muscle_uv: 100.0,
                ..clean.clone()
            }) - 100.0)
                .abs()
                < 5.0
        );
        assert!(
            (rms_uv(Settings {
                mains_uv: 100.0,
                ..clean.clone()
            }) - 70.7)
                .abs()
                < 1.0
        );
    }
}
