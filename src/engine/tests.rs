//! What no real stage can be made to do.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::pipeline::Plan;
use super::*;
use crate::Result;

/// Panics on the second record.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Faulty {}

impl Parameters for Faulty {}

impl RecordStage for Faulty {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        assert_ne!(context.entry.name, "sim002", "a fault of ours");
        Ok(())
    }
}

struct Unwatched;

impl Progress for Unwatched {
    fn start(&self, _: usize, _: u64) {}
    fn advance(&self, _: u64) {}
    fn is_stopped(&self) -> bool {
        false
    }
}

#[test]
fn a_panic_in_a_stage_costs_one_record() {
    const REGISTRY: &[Kind] = &[Kind::record::<Faulty>("faulty", 1).takes(&[Port::SIGNAL])];
    let text = "source.simulate = { records = 3, duration_s = 2 }\nstage = [{ id = 'a', kind = 'faulty' }]";
    let (plan, out) = (
        Plan::compile("test", text, "".as_ref(), &[], REGISTRY).unwrap(),
        tempfile::tempdir().unwrap(),
    );
    let outcome = run(
        &plan,
        &Options {
            out: out.path().into(),
            jobs: Some(2),
        },
        &Unwatched,
        |_| String::new(),
    )
    .unwrap();
    assert_eq!((outcome.counts.ok, outcome.counts.failed), (2, 1));
    assert!(outcome.ledger.failures[0].message.contains("a fault of ours"));
}
