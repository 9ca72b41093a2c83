//! The public API against std, in one binary so that its generic code is compiled once.

#[path = "../common/analytics.rs"]
mod analytics;
#[path = "../common/mod.rs"]
mod common;
#[cfg(unix)]
#[path = "../common/fenced.rs"]
mod fenced;
#[path = "../common/records.rs"]
mod records;
#[path = "../common/shapes.rs"]
mod shapes;
#[path = "../common/strings.rs"]
mod strings;
#[path = "../common/tables.rs"]
mod tables;

mod analytics_checks;
mod changing_strings;
mod columns;
mod dispatch;
mod distinct;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod float_flags;
mod floats;
#[cfg(unix)]
mod guard_pages;
mod layout;
mod lexsort;
#[cfg(panic = "unwind")]
mod misuse;
mod partly_ordered;
#[cfg(feature = "rayon")]
mod pools;
mod properties;
mod records_by_key;
mod sort_keys;
mod sorting;
mod string_keys;
mod table_shapes;
