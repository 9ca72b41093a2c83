//! Notes which paths this thread's sorts take, for the tests.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt::Debug;

thread_local!(static TAKEN: RefCell<BTreeSet<String>> = const { RefCell::new(BTreeSet::new()) });

/// Notes the name of a path: how it prints, up to its first field.
pub fn record(path: impl Debug) {
    let name = format!("{path:?}").replace("Split(", "").replace('"', "");
    TAKEN.with_borrow_mut(|taken| taken.insert(name.split('(').next().unwrap().to_owned()));
}

pub fn take() -> BTreeSet<String> {
    TAKEN.take()
}
