//! Stable merging without a buffer, by block rotation.
//!
//! ```text
//!   | a1 | a2 | b1 | b2 |   ->   | a1 | b1 | a2 | b2 |      where a1, b1 <= a2, b2
//! ```

/// Where two adjacent runs divide, so that they become two shorter merges.
#[derive(Clone, Copy)]
pub struct Cut {
    /// The length of `a1`.
    pub left: usize,
    /// The length of the first run.
    pub mid: usize,
    /// The length of `b1`.
    pub right: usize,
}

/// Cuts the longer run at its middle and the other by binary search; ties keep their order.
pub fn cut_runs<T>(a: &[T], b: &[T], is_less: &mut impl FnMut(&T, &T) -> bool) -> Cut {
    let (left, right) = if a.len() >= b.len() {
        (a.len() / 2, b.partition_point(|value| is_less(value, &a[a.len() / 2])))
    } else {
        (a.partition_point(|value| !is_less(&b[b.len() / 2], value)), b.len() / 2)
    };
    Cut { left, mid: a.len(), right }
}

/// [`cut_runs`] for adjacent runs. With three values or more, both halves are shorter than the whole,
/// whatever `is_less` says.
pub fn cut<T>(values: &[T], mid: usize, is_less: &mut impl FnMut(&T, &T) -> bool) -> Cut {
    cut_runs(&values[..mid], &values[mid..], is_less)
}

impl Cut {
    /// Rotates the inner blocks, and returns the two merges that remain, each with its `mid`.
    pub fn apply<T>(
        self,
        values: &mut [T],
        rotate_left: impl FnOnce(&mut [T], usize),
    ) -> [(&mut [T], usize); 2] {
        rotate_left(&mut values[self.left..self.mid + self.right], self.mid - self.left);
        let (low, high) = values.split_at_mut(self.left + self.right);
        [(low, self.left), (high, self.mid - self.left)]
    }
}
