//! NumPy's order: NaNs come last in either direction, and -0.0 ties with 0.0.

use lanesort::{Nans, Sorter};

#[derive(Clone, Copy)]
pub struct Order {
    pub descending: bool,
}

impl Order {
    pub const ASCENDING: Self = Self { descending: false };

    pub fn sorter(self) -> Sorter {
        let sorter = Sorter::new().nans(Nans::Last);
        if self.descending { sorter.descending() } else { sorter }
    }
}
