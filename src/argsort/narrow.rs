//! Argsort by *narrow* tags, of 32 bits, which sort two to three times as fast as wide ones.
//!
//! A tag has the leading bits of a key, and below them its row. Sorted tags that tie in their leading bits are
//! a *group*. If insertion cannot put the groups right, they get new tags from the narrow range of each group,
//! and are sorted again.

use super::column::Column;
use super::digits::RowField;
use super::rows::map_rows;
use super::scale::Scale;
use super::settle::settle;
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Bounds, Even, Order, Spread, Survey, Target, bit_width};
use crate::sort::width::Width;
use bytemuck::cast_slice_mut;
use std::hint::select_unpredictable;

/// Short groups are sorted again together, in a *window* of up to this many tags: as many as AVX2's
/// registers hold.
const WINDOW: usize = 128;
/// Keys outside an even range would all tie, so this share of it is added at each end.
const MARGIN_SHARE: usize = 4;

/// Keys, and how their tags name them.
#[derive(Clone, Copy)]
pub struct Tagged<'a, L> {
    pub target: Target,
    pub keys: &'a [L],
    pub order: Order<L>,
    pub rows: RowField,
}

/// For a range that fits beside the rows, or rows that take at most 14 bits.
pub fn argsort<L: Width>(column: &Column<L>, worker: &mut Worker, range: Survey<L>) -> Vec<u32> {
    let mut rows = vec![0; column.keys.len()];
    Tagged::of(column).write_order(worker, range, &mut rows);
    rows
}

/// For even floats, a bucket number stands for the leading bits. Returns nothing if too many keys tie.
pub fn argsort_by_value<L: Width>(
    column: &Column<L>,
    worker: &mut Worker,
    bounds: Bounds<L>,
    even: Even<L>,
) -> Option<Vec<u32>> {
    let tagged @ Tagged { keys, order, rows, .. } = Tagged::of(column);
    let (mut tags, even) = (vec![0; keys.len()], even.widened(order, MARGIN_SHARE, bounds));
    let spread = Spread::new(order, bounds, even, 1 << tagged.free_bits());
    column.engine.kernels.buckets_of(keys, &spread, &mut tags);
    tags.iter_mut().zip(0..).for_each(|(tag, row)| *tag = *tag << rows.bits | row);
    tagged.sort(worker, &mut tags);
    settle(&mut tags, rows, move |tag| tagged.rank_of(tag)).then(|| {
        tagged.strip(&mut tags);
        tags
    })
}

impl<'a, L: Width> Tagged<'a, L> {
    #[inline]
    pub fn of(column: &Column<'a, L>) -> Self {
        let Column { engine: Engine { target, order, .. }, keys, .. } = *column;
        Self { target, keys, order, rows: RowField::among(keys.len()) }
    }

    /// Writes the rows in the order of their keys, which span `range`.
    pub fn write_order(self, worker: &mut Worker, range: Survey<L>, tags: &mut [u32]) {
        let Self { keys, order, rows, .. } = self;
        let scale = Scale::fitting(keys, order, range, self.free_bits());
        let tag = move |key, row| scale.leading_bits(order.rank(key)) << rows.bits | row as u32;
        worker.for_each_part(tags, |part, start| map_rows(&keys[start..], part, start, tag));
        self.sort(worker, tags);
        if !scale.is_exact {
            self.break_ties(worker, tags);
        }
        worker.for_each_part(tags, |part, _| self.strip(part));
    }

    pub fn free_bits(self) -> u32 {
        u32::BITS - self.rows.bits
    }

    /// Leaves only the row in each tag.
    pub fn strip(self, tags: &mut [u32]) {
        let mask = self.rows.mask() as u32;
        tags.iter_mut().for_each(|tag| *tag &= mask);
    }

    #[inline(always)]
    pub fn rank_of(self, tag: u32) -> L {
        self.order.rank(self.keys[(tag & self.rows.mask() as u32) as usize])
    }

    fn sort(self, worker: &mut Worker, tags: &mut [u32]) {
        i32::sort_with(&Engine::new(self.target, Order::UNSIGNED), worker, cast_slice_mut(tags));
    }

    /// Orders each group of sorted tags. Only their rows then mean anything. Each round cuts the range of a
    /// group by 16 bits or more, which bounds the recursion.
    pub fn break_ties(self, worker: &mut Worker, mut tags: &mut [u32]) {
        if settle(tags, self.rows, move |tag| self.rank_of(tag)) {
            return;
        }
        while let Some(part) =
            tags.split_off_mut(..self.window_len(tags)).filter(|part| !part.is_empty())
        {
            match part.len() <= WINDOW {
                true => self.sort_window(worker, part),
                false => self.sort_group(worker, part),
            }
        }
    }

    /// The length of the first groups that fit a window, or else of the first group.
    fn window_len(self, tags: &[u32]) -> usize {
        let Some(beyond) = tags.get(WINDOW).map(|tag| tag >> self.rows.bits) else {
            return tags.len();
        };
        match tags[..WINDOW].partition_point(|tag| tag >> self.rows.bits < beyond) {
            0 => tags.partition_point(|tag| tag >> self.rows.bits == beyond),
            len => len,
        }
    }

    fn sort_group(self, worker: &mut Worker, group: &mut [u32]) {
        let ranks = group.iter().map(|&tag| self.rank_of(tag));
        if ranks.clone().is_sorted() {
            return;
        }
        let scale = Scale::over(Survey::of_ranks(self.rank_of(group[0]), ranks), self.free_bits());
        for tag in &mut *group {
            *tag = scale.leading_bits(self.rank_of(*tag)) << self.rows.bits
                | *tag & self.rows.mask() as u32;
        }
        self.sort(worker, group);
        if !scale.is_exact {
            self.break_ties(worker, group);
        }
    }

    /// The new tags are `| group | distance from the group's first key | place in the window |`.
    #[inline(never)]
    fn sort_window(self, worker: &mut Worker, window: &mut [u32]) {
        let (len, places) = (window.len(), RowField::among(WINDOW));
        let (distances, tags) = (&mut [L::ZERO; WINDOW][..len], &mut [0; WINDOW][..len]);
        distances.iter_mut().zip(&*window).for_each(|(rank, &tag)| *rank = self.rank_of(tag));
        let (mut group, mut first, mut before, mut reach) = (0, distances[0], window[0], L::ZERO);
        let (mut last, mut descends) = (first, false);
        for ((rank, number), &tag) in distances.iter_mut().zip(&mut *tags).zip(&*window) {
            let starts_group = (tag ^ before) >> self.rows.bits != 0;
            (group, before) = (group + u32::from(starts_group), tag);
            (descends, last) = (descends | !starts_group & (*rank < last), *rank);
            first = select_unpredictable(starts_group, *rank, first);
            (*rank, *number) = (rank.minus(first.above(L::ZERO)), group);
            reach = reach | (*rank ^ rank.sign());
        }
        if !descends {
            return;
        }
        // Distances have either sign, so they take one more bit than their reach.
        let (width, group_bits) = (bit_width(reach.above(L::ZERO)), bit_width(group.into()).max(1));
        let (floor, bits) = (L::ZERO.minus(1 << width), u32::BITS - group_bits - places.bits);
        let shift = (width + 1).saturating_sub(bits);
        for ((tag, distance), place) in tags.iter_mut().zip(&*distances).zip(0..) {
            *tag =
                (*tag << bits | distance.steps_above(floor, shift) as u32) << places.bits | place;
        }
        self.sort(worker, tags);
        if shift > 0 {
            Tagged { keys: distances, order: Order::SIGNED, rows: places, ..self }
                .break_ties(worker, tags);
        }
        tags.iter_mut().for_each(|tag| *tag = window[*tag as usize % WINDOW]);
        window.copy_from_slice(tags);
    }
}
