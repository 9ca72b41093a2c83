//! What is known of a table that is to be ordered.

use crate::kernels::Survey;
use crate::plan::crowding::Crowding;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// One column without nulls.
    Numbers {
        is_float: bool,
    },
    Strings,
    /// One column of either kind.
    WithNulls,
    Several,
}

/// Which order some neighbours in the first column suggest. Rows that tie suggest both.
#[derive(Clone, Copy, Debug)]
pub struct Trend {
    pub rises: bool,
    pub falls: bool,
}

/// Each field that is an option comes from the look of its name.
#[derive(Clone, Copy, Debug)]
pub struct Profile {
    pub shape: Shape,
    pub len: usize,
    /// How many rows are wanted.
    pub limit: usize,
    pub threads: usize,
    pub trend: Option<Trend>,
    /// The table is not a few runs, whatever its trend.
    pub has_many_runs: bool,
    /// By how many leading columns the rows are in order.
    pub ordered_columns: Option<usize>,
    /// The rank of most keys in the sample.
    pub dominant: Option<Option<i64>>,
    pub has_very_few_keys: Option<bool>,
    pub range: Option<Survey<i64>>,
    /// About how many distinct keys there are, if they repeat.
    pub distinct: Option<Option<usize>>,
    pub crowding: Option<Crowding<i64>>,
    /// For 32-bit and 64-bit tags, each on a linear scale and on a logarithmic one: how many neighbours in the sample
    /// *clash*. They differ, and yet their tags would tie.
    pub clashes: [[Option<usize>; 2]; 2],
    /// Whether most keys tie with another in 64-bit tags, be it only as its copy.
    pub has_ties: Option<bool>,
}

impl Profile {
    #[inline]
    pub fn unseen(shape: Shape, len: usize, limit: usize, threads: usize) -> Self {
        Self {
            shape,
            len,
            limit,
            threads,
            trend: None,
            has_many_runs: false,
            ordered_columns: None,
            dominant: None,
            has_very_few_keys: None,
            range: None,
            distinct: None,
            crowding: None,
            clashes: [[None; 2]; 2],
            has_ties: None,
        }
    }
}
