//! Lets idle threads help with one long record.

use rayon::prelude::*;

use crate::Result;

/// Works on `at_once` of the pieces at a time, which bounds the memory, and hands the results over in order. The next
/// pieces are worked on meanwhile.
pub(in crate::methods) fn in_order<P: Sync, T: Send>(
    pieces: &[P],
    at_once: usize,
    work: impl Fn(&P) -> Result<T> + Sync,
    mut each: impl FnMut(&P, T) + Send,
) -> Result<()> {
    if let [piece] = pieces {
        each(piece, work(piece)?);
        return Ok(());
    }
    let mut ready: Vec<(&P, T)> = Vec::new();
    for next in pieces.chunks(at_once).chain([&[][..]]) {
        let hand_over = || ready.drain(..).for_each(|(piece, result)| each(piece, result));
        let work_on_next = || next.par_iter().map(&work).collect::<Vec<_>>();
        let ((), results) = rayon::join(hand_over, work_on_next);
        for (piece, result) in next.iter().zip(results) {
            ready.push((piece, result?));
        }
    }
    Ok(())
}
