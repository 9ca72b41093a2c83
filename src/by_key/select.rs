//! The loops of a [selection](crate::records::select) that know the values' type. A caller that only sorts compiles none.

use super::fields::{Direction, Fields};
use super::serial::with_key;
use super::words::{self, Words};
use crate::records::erased::Records;
use crate::records::select::{CHEAP_SIZE_MAX, Values, short_len};
use crate::records::window::{WINDOW, joined};
use crate::scalar::{lomuto, quickselect};
use std::ops::Range;

pub struct ByKey<'a, T, F, D> {
    pub values: &'a mut [T],
    pub key: F,
    pub direction: D,
}

impl<T, S: Fields, F: FnMut(&T) -> S, D: Into<Direction> + Copy> Values for ByKey<'_, T, F, D> {
    fn len(&self) -> usize {
        self.values.len()
    }

    fn size(&self) -> usize {
        size_of::<T>()
    }

    fn words(&self) -> usize {
        words::count::<S>()
    }

    fn with_records(&mut self, rows: Range<usize>, work: &mut dyn FnMut(Records)) {
        with_key(self.direction, &mut self.values[rows], &mut self.key, work);
    }

    fn partition(&mut self, rows: Range<usize>, word: usize, last: i64) -> usize {
        // The constant tests keep large values off the stack.
        if const { size_of::<T>() > CHEAP_SIZE_MAX } {
            unreachable!("the values are not cheap to move");
        }
        let word = if const { words::fits_one::<S>() } { 0 } else { word };
        let direction = self.direction;
        let key = &mut self.key;
        lomuto::partition(
            &mut self.values[rows],
            #[inline(always)]
            move |value| Words::from(word, direction.into()).read(&key(value))[0] <= last,
        )
    }

    fn select_short(&mut self, rows: Range<usize>, nth: usize) -> bool {
        let direction = self.direction;
        let key = &mut self.key;
        let values = &mut self.values[rows];
        if const { short_len(size_of::<T>()) == 0 || S::BYTES > size_of::<[i64; WINDOW]>() } {
            false
        } else if const { words::fits_one::<S>() } {
            quickselect::select(
                values,
                nth,
                #[inline(always)]
                move |value| Words::from(0, direction.into()).read(&key(value))[0],
            )
        } else {
            quickselect::select(
                values,
                nth,
                #[inline(always)]
                move |value| {
                    let [high, low] = Words::from(0, direction.into()).read(&key(value));
                    joined(high, low)
                },
            )
        }
    }
}
