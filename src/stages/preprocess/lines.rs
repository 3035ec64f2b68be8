//! What `notch` and `comb` share: finding lines in the spectrum, and removing them.

use super::filtering::{below_nyquist, process};
use crate::Result;
use crate::engine::RecordContext;
use crate::methods::preprocess::canceller::Canceller;
use crate::methods::preprocess::interference::{Lines, Prominence};
use crate::methods::preprocess::{Piece, Processed};
use crate::signal::LeadSet;
use crate::tables::preprocess::InterferenceRow;

/// Removes the multiples of the frequency that is `given` or else found, up to `top_hz` of it.
pub(super) fn remove_lines(
    context: &mut RecordContext,
    names: &[String],
    given: Option<f64>,
    find: impl Fn(&Prominence) -> Option<Lines>,
    top_hz: impl Fn(f64) -> f64,
    width_hz: f64,
) -> Result<()> {
    let signal = context.signal()?;
    let leads = LeadSet::select(&*signal, names)?;
    context.budget.admit(&leads)?;
    let found = if given.is_none() {
        find(&Prominence::of(&leads)?)
    } else {
        None
    };
    let fundamental_hz = given.or(found.map(|lines| lines.fundamental_hz));

    let canceller = |hz: f64, fs: f64| Canceller::new(hz, top_hz(hz), width_hz, fs);
    let harmonics = fundamental_hz.map_or(0, |hz| canceller(hz, leads.fs).harmonics as i32);
    context.write(&[InterferenceRow {
        fundamental_hz,
        harmonics,
        prominence_db: found.map(|lines| lines.prominence_db.into()),
    }])?;

    let Some(hz) = fundamental_hz else {
        context.give(Processed::new(signal.clone()));
        return Ok(());
    };
    below_nyquist("hz", hz, leads.fs)?;
    process(context, names, |fs| {
        let canceller = canceller(hz, fs);
        Ok((canceller.reach(), move |piece: Piece| canceller.remove(piece)))
    })
}
