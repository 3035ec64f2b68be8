//! The notes of several stages, below one table.

use crate::engine::Evaluation;

/// Of more stages, a note that only one of them has is left to that stage's own table.
const MAX_STAGES_WITH_OWN: usize = 8;

pub(super) struct StageNotes<'a> {
    of_all: Vec<&'a String>,
    /// They are numbered from 1.
    of_some: Vec<&'a String>,
}

impl<'a> StageNotes<'a> {
    pub fn of(stages: &[&'a Evaluation]) -> Self {
        let (mut of_all, mut of_some) = (Vec::new(), Vec::new());
        for note in stages.iter().flat_map(|&stage| &stage.notes) {
            let list = match stages.iter().filter(|stage| stage.notes.contains(note)).count() {
                count if count == stages.len() => &mut of_all,
                1 if stages.len() > MAX_STAGES_WITH_OWN => continue,
                _ => &mut of_some,
            };
            if !list.contains(&note) {
                list.push(note);
            }
        }
        Self { of_all, of_some }
    }

    /// What follows a stage's name, such as ` (1, 3)`.
    pub fn marks(&self, stage: &Evaluation) -> String {
        let its = (1..).zip(&self.of_some).filter(|(_, note)| stage.notes.contains(note));
        let numbers: Vec<String> = its.map(|(number, _): (u32, _)| number.to_string()).collect();
        if numbers.is_empty() {
            String::new()
        } else {
            format!(" ({})", numbers.join(", "))
        }
    }

    pub fn sentences(&self) -> Vec<String> {
        let numbered = (1..)
            .zip(&self.of_some)
            .map(|(number, note): (u32, _)| format!("({number}) {note}"));
        self.of_all.iter().copied().cloned().chain(numbered).collect()
    }
}
