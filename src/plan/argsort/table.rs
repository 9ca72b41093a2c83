//! Which step an argsort takes first: a pure function of the table's profile, to be read from top to bottom.

use super::limits::*;

/// How to order a table.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Sort 32-bit tags in plain loops.
    Short,
    /// Compare the rows.
    Few,
    /// Keep the best rows in order by insertion.
    Insert,
    /// Sort only the rows that reach a bar.
    Bar,
    /// Turn the rows round.
    Reverse,
    /// Keep the rows as they are if they are one run, or else merge their runs.
    Runs { may_merge: bool },
    /// Sort only within the groups that tie in so many leading columns.
    Groups(usize),
    /// Sort only the rows that are not null.
    AroundNulls,
    /// Sort 64-bit tags with digits of any columns.
    Rounds,
    /// Ask the planner for [`numbers`](super::numbers).
    Numbers,
}

/// A way to learn the field of the profile that has its name.
#[derive(Clone, Copy, Debug)]
pub enum Look {
    Trend,
    OrderedColumns,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// One column without nulls. One of 128-bit keys may be read as two.
    Numbers {
        has_halves: bool,
    },
    Strings,
    /// One column of either kind, with so many rows that are not null.
    WithNulls {
        valid: usize,
    },
    Several,
}

/// Which order some neighbours in the first column suggest. Rows that tie suggest both.
#[derive(Clone, Copy, Debug)]
pub struct Trend {
    pub rises: bool,
    pub falls: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Profile {
    pub shape: Shape,
    pub has_strings: bool,
    /// The first column has numbers, and no nulls.
    pub starts_with_numbers: bool,
    pub len: usize,
    /// How many rows are wanted.
    pub limit: usize,
    /// A step may take memory without which it would abort.
    pub may_abort: bool,
    pub trend: Option<Trend>,
    /// The table is not a few runs, whatever its trend.
    pub has_many_runs: bool,
    /// By how many leading columns the rows are in order.
    pub ordered_columns: Option<usize>,
}

impl Profile {
    #[inline]
    pub fn unseen(shape: Shape, has_strings: bool, len: usize, limit: usize) -> Self {
        Self {
            shape,
            has_strings,
            starts_with_numbers: matches!(shape, Shape::Numbers { .. }),
            len,
            limit,
            may_abort: true,
            trend: None,
            has_many_runs: false,
            ordered_columns: None,
        }
    }

    /// Forgets what led to a step that has failed, so that none is chosen twice.
    pub fn note_failure(&mut self, step: Step) {
        match step {
            Step::Reverse => self.trend = self.trend.map(|trend| Trend { falls: false, ..trend }),
            Step::Insert => self.starts_with_numbers = false,
            Step::Runs { .. } => self.has_many_runs = true,
            _ => unreachable!("{step:?} cannot fail"),
        }
    }
}

/// Returns the step, or else the cheapest look that would help to choose one.
#[inline(always)]
pub fn choose(profile: &Profile) -> Result<Step, Look> {
    let &Profile { shape, has_strings, len, limit, .. } = profile;
    let is_one_column = matches!(shape, Shape::Numbers { has_halves: false } | Shape::Strings);
    let [bar_min, limit_share, merged_min] = match shape {
        Shape::Numbers { .. } => [BAR_OVER_NUMBERS_MIN, LIMIT_SHARE, HEAPLESS_MAX],
        _ => [SAMPLE_MIN, TABLE_LIMIT_SHARE, MERGED_MIN],
    };

    // The length and the limit may be enough.
    if profile.starts_with_numbers
        && len < bar_min
        && limit <= INSERTED_MAX.min(len / ROWS_PER_INSERTED + 1)
    {
        return Ok(Step::Insert);
    } else if len > FEW_ROWS
        && matches!(shape, Shape::WithNulls { valid } if valid <= len / VALID_SHARE)
    {
        return Ok(Step::AroundNulls);
    } else if len <= SHORT_ROWS && !has_strings {
        return Ok(Step::Short);
    } else if len <= FEW_ROWS {
        return Ok(Step::Few);
    }

    // Order that is already there. A bar is quicker than any but a single run.
    let trend = profile.trend.ok_or(Look::Trend)?;
    let has_bar = len >= bar_min && limit <= len / limit_share;
    if trend.falls && !has_bar {
        return Ok(Step::Reverse);
    } else if trend.rises && !profile.has_many_runs && (is_one_column || !has_bar) {
        return Ok(Step::Runs { may_merge: len > merged_min && !has_bar && profile.may_abort });
    }

    Ok(match shape {
        _ if has_bar => Step::Bar,
        Shape::Numbers { .. } => Step::Numbers,
        Shape::WithNulls { .. } => Step::AroundNulls,
        Shape::Several if trend.rises => {
            match profile.ordered_columns.ok_or(Look::OrderedColumns)? {
                0 => Step::Rounds,
                count => Step::Groups(count),
            }
        }
        Shape::Several | Shape::Strings => Step::Rounds,
    })
}
