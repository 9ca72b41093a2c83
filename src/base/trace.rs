//! Notes which steps this thread takes, for the tests and the fuzzer. Other builds note nothing.

use std::fmt::Debug;
#[cfg(test)]
use std::{cell::RefCell, collections::BTreeSet};

#[cfg(test)]
thread_local!(static TAKEN: RefCell<BTreeSet<String>> = const { RefCell::new(BTreeSet::new()) });

#[inline(always)]
#[cfg_attr(lanesort_fuzz, track_caller)]
pub fn record(_step: impl Debug) {
    #[cfg(test)]
    TAKEN.with_borrow_mut(|taken| taken.insert(name(_step)));
    #[cfg(lanesort_fuzz)]
    {
        use std::sync::LazyLock;
        static IS_WANTED: LazyLock<bool> =
            LazyLock::new(|| std::env::var_os("LANESORT_FUZZ_STEPS").is_some());
        if *IS_WANTED {
            eprintln!("step {} {}", std::panic::Location::caller().file(), name(_step));
        }
    }
}

/// How a step prints, up to its first field.
#[cfg(any(test, lanesort_fuzz))]
fn name(step: impl Debug) -> String {
    let printed = format!("{step:?}").replace("Split(", "").replace('"', "");
    printed.split('(').next().unwrap().to_owned()
}

/// The names that were noted since the last call, in alphabetical order.
#[cfg(test)]
pub fn take() -> BTreeSet<String> {
    TAKEN.take()
}
