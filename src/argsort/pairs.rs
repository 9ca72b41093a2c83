//! Sorting keys together with values: an argsort, and a gather of each.

use super::{Column, Row};
use crate::engine::Engine;
use crate::nans::NanRule;
use crate::threads::Threads;
use crate::width::Width;

/// Moves values into the order of some rows. Values need not be `Send` for one thread to move them,
/// so this is apart from [`Threads`].
pub trait Permute<V> {
    fn permute<R: Row>(self, values: &mut [V], rows: &[R]);
}

impl<V: Copy> Permute<V> for crate::threads::Caller {
    fn permute<R: Row>(self, values: &mut [V], rows: &[R]) {
        let sorted: Vec<V> = rows.iter().map(|row| values[row.index()]).collect();
        values.copy_from_slice(&sorted);
    }
}

#[cfg(feature = "rayon")]
impl<V: Copy + Send + Sync> Permute<V> for crate::parallel::Pool {
    fn permute<R: Row>(self, values: &mut [V], rows: &[R]) {
        use rayon::prelude::*;
        let sorted: Vec<V> = rows
            .par_iter()
            .with_min_len(self.job_len::<u64>())
            .map(|row| values[row.index()])
            .collect();
        self.for_each_part(values, 0, &|part, start| {
            part.copy_from_slice(&sorted[start..][..part.len()])
        });
    }
}

pub fn sort<L: Width, V, T>(
    threads: T,
    engine: &Engine<L>,
    nans: Option<NanRule<L>>,
    keys: &mut [L],
    values: &mut [V],
) where
    T: Threads + Permute<L> + Permute<V>,
{
    assert!(
        keys.len() == values.len(),
        "there are {} keys but {} values",
        keys.len(),
        values.len()
    );
    let column = Column { threads, engine, keys, nans };
    if u32::try_from(keys.len()).is_ok() {
        let rows = column.argsort();
        threads.permute(keys, &rows);
        threads.permute(values, &rows);
    } else {
        let rows = column.argsort64();
        threads.permute(keys, &rows);
        threads.permute(values, &rows);
    }
}
