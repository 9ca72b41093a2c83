//! NaNs at one end. The kernels know only the total order, so each operation is that order's, with
//! a correction before or after it.

use crate::kernels::{Bounds, Lane, Order};

/// Where NaNs go. Integers ignore it, and no choice changes a bit of any key.
///
/// ```
/// use lanesort::{Nans, Sorter};
///
/// let mut keys = [1.0, -f64::NAN, 3.0];
/// Sorter::new().descending().nans(Nans::First).sort(&mut keys);
/// assert!(keys[0].is_nan() && keys[1..] == [3.0, 1.0]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Nans {
    /// The order of [`f64::total_cmp`]: NaNs with the sign bit are least, the others greatest, and
    /// -0.0 is less than +0.0. Descending reverses all of it.
    #[default]
    Total,
    /// Every NaN comes first, in both directions. NaNs tie, and so do -0.0 and +0.0.
    First,
    /// Every NaN comes last, in both directions. NaNs tie, and so do -0.0 and +0.0.
    Last,
}

/// [`Nans::First`] or [`Nans::Last`], for one float type and direction.
#[derive(Clone, Copy)]
pub struct NanRule<L> {
    pub order: Order<L>,
    pub last: bool,
    /// The ranks from one infinity to the other.
    pub numbers: Bounds<L>,
}

impl<L: Lane> NanRule<L> {
    /// `infinity` is the bits of positive infinity, if the keys are floats.
    #[inline]
    pub fn new(nans: Nans, order: Order<L>, infinity: Option<L>) -> Option<Self> {
        // In either direction, the ranks of a float and its negation are complements.
        let hi = infinity.filter(|_| nans != Nans::Total)?;
        Some(Self { order, last: nans == Nans::Last, numbers: Bounds { lo: !hi, hi } })
    }

    /// The same rule for keys whose sign has been extended.
    #[inline]
    pub fn resized<M: Lane>(self) -> NanRule<M> {
        let numbers = Bounds { lo: self.numbers.lo.resize(), hi: self.numbers.hi.resize() };
        NanRule { order: self.order.resized(), last: self.last, numbers }
    }

    /// A rank in which the keys that tie are equal.
    #[inline(always)]
    pub fn rank(&self, key: L) -> L {
        self.tied(self.order.rank(key))
    }

    /// The same, from a rank in the total order. NaNs come right beside an infinity, so they stretch no range.
    #[inline(always)]
    pub fn tied(&self, rank: L) -> L {
        let nan = if self.last { self.numbers.hi.plus(1) } else { self.numbers.lo.minus(1) };
        let number = if rank == !L::ZERO { L::ZERO } else { rank };
        if rank < self.numbers.lo || rank > self.numbers.hi { nan } else { number }
    }
}
