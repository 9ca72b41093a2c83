//! Hoare's selection, for short slices of small values whose ranks are integers.

use super::lomuto;
use crate::kernels::Lane;
use std::hint::select_unpredictable;

/// From here a pivot is chosen among nine ranks, and not three.
const NINE_MIN: usize = 64;
/// A median takes under three passes on average. Twice as many are bad luck, or ranks that change.
const PASSES_MAX: usize = 6;

/// Puts the value of position `nth` there. Returns false if the pivots were too bad to finish.
#[inline(always)]
pub fn select<T, R: Lane>(
    mut values: &mut [T],
    mut nth: usize,
    mut rank: impl FnMut(&T) -> R,
) -> bool {
    let mut budget = PASSES_MAX * values.len();
    // No value that is left has a lesser rank.
    let mut floor = R::MIN;
    while values.len() > 2 {
        let len = values.len();
        let Some(left) = budget.checked_sub(len) else { return false };
        budget = left;
        let (at, pivot) = pivot(values, nth, &mut rank);
        values.swap(0, at);
        // A pivot on the floor takes its copies with it, and they are then in place.
        let is_floor = pivot <= floor;
        let last = if is_floor { pivot } else { pivot.minus(1) };
        let cut = lomuto::partition(&mut values[1..], |value| rank(value) <= last);
        values.swap(0, cut);
        if nth == cut || nth < cut && is_floor {
            return true;
        }
        let is_before = nth < cut;
        let start = select_unpredictable(is_before, 0, cut + 1);
        values = &mut values[start..select_unpredictable(is_before, cut, len)];
        nth -= start;
        floor = select_unpredictable(is_before, floor, pivot);
    }
    if let [first, second] = values {
        let descends = rank(second) < rank(first);
        values.swap(0, usize::from(descends));
    }
    true
}

/// A position and its rank.
type Candidate<R> = (usize, R);

/// Of three candidates, the least, the middle or the greatest, whichever is likely nearest to `nth`. In a longer slice
/// each is itself the middle one of three.
#[inline(always)]
fn pivot<T, R: Lane>(values: &[T], nth: usize, rank: &mut impl FnMut(&T) -> R) -> Candidate<R> {
    let len = values.len();
    let mut three = |first: usize, step: usize| {
        let [a, b, c] = [first, first + step, first + 2 * step];
        in_order([(a, rank(&values[a])), (b, rank(&values[b])), (c, rank(&values[c]))])
    };
    let sorted = match len < NINE_MIN {
        true => three(len / 6, len / 3),
        false => {
            let mut middles = [(0, R::MIN); 3];
            for (third, middle) in middles.iter_mut().enumerate() {
                *middle = three(len / 18 + third * (len / 9), len / 3)[1];
            }
            in_order(middles)
        }
    };
    sorted[usize::from(4 * nth >= len) + usize::from(4 * nth >= 3 * len)]
}

#[inline(always)]
fn in_order<R: Lane>([a, b, c]: [Candidate<R>; 3]) -> [Candidate<R>; 3] {
    let pair = |a: Candidate<R>, b: Candidate<R>| {
        let descends = b.1 < a.1;
        let pick = |a: Candidate<R>, b: Candidate<R>| {
            (select_unpredictable(descends, b.0, a.0), select_unpredictable(descends, b.1, a.1))
        };
        [pick(a, b), pick(b, a)]
    };
    let [a, b] = pair(a, b);
    let [b, c] = pair(b, c);
    let [a, b] = pair(a, b);
    [a, b, c]
}

#[cfg(test)]
mod tests {
    use super::select;

    /// Each answer is greater than all before it, so each pivot is the least rank.
    #[test]
    fn bad_pivots_end_the_selection_after_a_few_passes() {
        let mut calls = 0i64;
        let is_finished = select(&mut [0u8; 500], 499, |_| {
            calls += 1;
            calls
        });
        assert!(!is_finished && calls < 7 * 500, "{calls} calls");
    }
}
