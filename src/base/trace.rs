//! Notes which steps this thread takes, for the tests. Other builds note nothing.

use std::fmt::Debug;
#[cfg(test)]
use std::{cell::RefCell, collections::BTreeSet};

#[cfg(test)]
thread_local!(static TAKEN: RefCell<BTreeSet<String>> = const { RefCell::new(BTreeSet::new()) });

/// Notes the name of a step: how it prints, up to its first field.
#[inline(always)]
pub fn record(_step: impl Debug) {
    #[cfg(test)]
    {
        let name = format!("{_step:?}").replace("Split(", "").replace('"', "");
        TAKEN.with_borrow_mut(|taken| taken.insert(name.split('(').next().unwrap().to_owned()));
    }
}

/// The names that were noted since the last call, in alphabetical order.
#[cfg(test)]
pub fn take() -> BTreeSet<String> {
    TAKEN.take()
}
