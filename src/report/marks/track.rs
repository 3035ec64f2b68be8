//! One source's marks within a span of a record.

use crate::report::text::microvolts;
use crate::signal::{Episode, Lead};

/// An instant with a short text, such as a beat with its class.
#[derive(Clone)]
pub(crate) struct Tick {
    pub time_s: f64,
    pub text: String,
}

/// The onset, the peak or the end of a wave.
pub(crate) struct WaveMark {
    /// `None` for a mark of all leads together.
    pub lead: Option<usize>,
    pub time_s: f64,
    pub is_peak: bool,
}

pub(crate) struct Stretch {
    pub span_s: [f64; 2],
    /// Stretches of one kind share a line.
    pub kind: String,
    pub detail: String,
}

#[derive(Default)]
pub(crate) struct Track {
    pub name: String,
    /// The marks outside it are not kept.
    pub span_s: [f64; 2],
    pub is_reference: bool,
    pub is_fetal: bool,
    pub beats: Vec<Tick>,
    /// The annotations that are no beats.
    pub notes: Vec<Tick>,
    pub waves: Vec<WaveMark>,
    /// Whether the wave marks are those of the median beat, set on each normal beat.
    pub waves_are_median: bool,
    pub stretches: Vec<Stretch>,
    /// What it says of the whole record.
    pub verdict: Option<String>,
}

impl Track {
    pub(super) fn new(name: &str, span_s: [f64; 2]) -> Self {
        Self {
            name: name.into(),
            span_s,
            ..Self::default()
        }
    }

    pub(super) fn covers(&self, time_s: f64) -> bool {
        (self.span_s[0]..self.span_s[1]).contains(&time_s)
    }

    pub(super) fn add_wave(&mut self, lead: Option<usize>, time_s: f64, is_peak: bool) {
        if self.covers(time_s) {
            self.waves.push(WaveMark { lead, time_s, is_peak });
        }
    }

    pub(super) fn add_stretch(&mut self, kind: &str, span_s: [f64; 2], detail: String) {
        if span_s[0] < self.span_s[1] && span_s[1] > self.span_s[0] {
            let kind = kind.into();
            self.stretches.push(Stretch { span_s, kind, detail });
        }
    }

    /// An episode of ST or T change.
    pub(super) fn add_change(&mut self, what: &str, episode: Episode, leads: &[Lead]) {
        let lead = leads.get(episode.lead).map_or("a derived lead", |lead| &lead.name);
        let size = episode
            .peak
            .map(|(_, size_uv)| size_uv)
            .filter(|size_uv| size_uv.is_finite());
        let detail = size.map_or(String::new(), |size_uv| format!("up to {}", microvolts(size_uv)));
        self.add_stretch(&format!("{what} in {lead}"), [episode.start_s, episode.end_s], detail);
    }

    /// Whether it marks onsets or ends of waves, and not peaks alone.
    pub fn has_ends(&self) -> bool {
        self.waves.iter().any(|mark| !mark.is_peak)
    }

    /// Its stretches that reach into a span, a list for each kind.
    pub fn stretches_by_kind(&self, [from_s, to_s]: [f64; 2]) -> Vec<Vec<&Stretch>> {
        let mut kinds: Vec<Vec<&Stretch>> = Vec::new();
        let is_shown = |stretch: &&Stretch| stretch.span_s[0] < to_s && stretch.span_s[1] > from_s;
        for stretch in self.stretches.iter().filter(is_shown) {
            match kinds.iter_mut().find(|alike| alike[0].kind == stretch.kind) {
                Some(alike) => alike.push(stretch),
                None => kinds.push(vec![stretch]),
            }
        }
        kinds
    }
}
