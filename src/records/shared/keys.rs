//! Plain keys take the same distribution, as records that are all key.

use super::distribute::{Request, distribute};
use super::lent::with_shared;
use crate::base::engine::{Engine, Grouped};
use crate::base::worker::Worker;
use crate::kernels::{Dispatch, Scratch, try_vec};
use crate::records::driver::Stability;
use crate::records::erased::{Records, Slice, with_records};
use crate::records::map::FANOUT_MAX;

/// An engine whose sort may share a distribution. Shorter keys are counted, and longer ones do not fit a word.
#[inline]
pub fn sharing<L: Dispatch>(engine: Engine<L>) -> Engine<L> {
    if const { matches!(L::BITS, 32 | 64) } {
        Engine { distribute_shared: Some(distribute_keys), ..engine }
    } else {
        engine
    }
}

fn distribute_keys<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    seed: u64,
) -> Option<Grouped<L>> {
    let order = engine.order;
    let open = |keys: &mut [L], _: Slice, work: &mut dyn FnMut(Records)| {
        with_records(keys, None, 1, |&key, _| [order.rank(key).resize()], work);
    };
    let mut starts = try_vec(FANOUT_MAX + 1)?;
    let mut only_ranks = try_vec(FANOUT_MAX)?;
    starts.push(0);
    let bytes_max = Scratch::LIMIT * worker.threads();
    let request =
        Request { target: engine.target, word: 0, seed, stability: Stability::Unstable, bytes_max };
    with_shared(keys, &mut vec![(); keys.len()], open, |records| {
        distribute(records, worker, request, &mut |rows, has_one_word| {
            starts.push(rows.end);
            only_ranks.push(has_one_word.then_some(L::ZERO));
        })
    })?;
    // Only now can the keys be read again.
    for (rank, &start) in only_ranks.iter_mut().zip(&starts) {
        *rank = rank.and(keys.get(start).map(|&key| order.rank(key)));
    }
    Some(Grouped { starts, only_ranks })
}
