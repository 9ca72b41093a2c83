//! Floats that are distinct in their total order, and yet tie under a rule for NaNs.

use crate::base::nans::NanRule;
use crate::base::worker::Worker;
use crate::kernels::Dispatch;
use crate::passes::nans::Cuts;

/// Moves the NaNs among the `distinct` keys to their end, and keeps only the first of them, and of the zeros. Returns how many
/// keys are left. Their `counts` go with them.
pub fn join_ties<L: Dispatch>(
    rule: NanRule<L>,
    distinct: &mut [L],
    counts: Option<&mut [usize]>,
) -> usize {
    let cuts = Cuts::of(rule, distinct, |&key| key);
    if let Some(counts) = counts {
        join(cuts, counts, |tied| tied.iter().sum());
    }
    join(cuts, distinct, |tied| tied[0])
}

fn join<T: Copy + Send>(cuts: Cuts, values: &mut [T], as_one: fn(&[T]) -> T) -> usize {
    let [nans, zeros] = cuts.gather(&mut Worker::alone(), values);
    let later_first = if nans.start > zeros.start { [nans, zeros] } else { [zeros, nans] };
    let mut len = values.len();
    for tied in later_first.into_iter().filter(|tied| tied.len() > 1) {
        values[tied.start] = as_one(&values[tied.clone()]);
        values.copy_within(tied.end..len, tied.start + 1);
        len -= tied.len() - 1;
    }
    len
}
