//! A plain description of a piece: what it inherited, and what each look has added.

use super::budget::Budget;
use super::crowding::Crowding;
use super::piece::Piece;
use super::sample::Variety;
use crate::kernels::{Lane, Survey};
use crate::passes::split::Split;

/// A way to learn more about a piece. The last two read the sample, and so come after it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Look {
    /// A pass over all keys, for their exact range.
    Survey,
    Sample,
    Variety,
    Crowding,
}

#[derive(Clone, Copy, Debug)]
pub struct Profile<L> {
    pub len: usize,
    /// The threads that the piece is entitled to.
    pub threads: usize,
    pub budget: Budget,
    /// Bounds on the ranks, and the low bits that all are known to share.
    pub range: Survey<L>,
    /// From [`Look::Survey`]: the range is exact.
    pub is_surveyed: bool,
    /// From [`Look::Sample`]: where to partition.
    pub split: Option<Split<L>>,
    /// From [`Look::Variety`]: the range of the sample, and how many distinct keys there are.
    pub variety: Option<(Survey<L>, Variety<L>)>,
    /// From [`Look::Crowding`].
    pub crowding: Option<Crowding<L>>,
}

impl<L: Lane> Profile<L> {
    /// What is known before any look.
    #[inline]
    pub fn of(piece: &Piece<L>, len: usize) -> Self {
        Self {
            len,
            threads: piece.threads(len),
            budget: piece.budget,
            range: Survey::of_bounds(piece.bounds),
            is_surveyed: false,
            split: None,
            variety: None,
            crowding: None,
        }
    }
}
