//! Plain keys take the same distribution, as records that are all key.

use super::distribute::{Request, distribute};
use super::lent::with_shared;
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Dispatch, Scratch, try_vec};
use crate::records::driver::Ties;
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
) -> Option<Vec<usize>> {
    let order = engine.order;
    let open = |keys: &mut [L], _: Slice, work: &mut dyn FnMut(Records)| {
        with_records(keys, None, 1, |&key, _| [order.rank(key).resize()], work);
    };
    let mut starts = try_vec(FANOUT_MAX + 1)?;
    starts.push(0);
    let bytes_max = Scratch::LIMIT * worker.threads();
    let request =
        Request { target: engine.target, word: 0, seed, ties: Ties::InAnyOrder, bytes_max };
    with_shared(keys, &mut vec![(); keys.len()], open, |records| {
        distribute(records, worker, request, &mut |rows, _| starts.push(rows.end))
    })?;
    Some(starts)
}
