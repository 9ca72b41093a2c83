//! Random tables for lexsort, and their order as std gives it. Each user includes this file beside the
//! modules `common`, `shapes` and `strings`.

use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::generate;
use crate::shapes::Shape;
use crate::strings;
use lanesort::{Isa, KeyColumn, Nulls, Sorter};
use rand::RngExt;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use std::cmp::Ordering;

/// A column of any type, with random options.
pub trait AnyColumn {
    fn key_column(&self) -> KeyColumn<'_>;
    fn compare(&self, a: usize, b: usize) -> Ordering;
    fn reorder(&mut self, rows: &[u32]);
}

struct Column<K> {
    keys: Vec<K>,
    view: for<'a> fn(&'a [K]) -> KeyColumn<'a>,
    sorter: Sorter,
    compare: Compare<K>,
    nulls: Option<Bitmap>,
}

type Compare<K> = Box<dyn Fn(&K, &K) -> Ordering>;

struct Bitmap {
    bytes: Vec<u8>,
    offset: usize,
    place: Nulls,
}

impl Bitmap {
    /// No longer than it has to be, and with ones in the bits that belong to no row.
    fn new(valid: impl ExactSizeIterator<Item = bool>, offset: usize, place: Nulls) -> Self {
        let mut bytes = vec![u8::MAX; (offset + valid.len()).div_ceil(8)];
        (offset..)
            .zip(valid)
            .for_each(|(bit, valid)| bytes[bit / 8] ^= u8::from(!valid) << (bit % 8));
        Self { bytes, offset, place }
    }

    /// Often none.
    fn draw(len: usize, rng: &mut SmallRng) -> Option<Self> {
        let (offset, place) =
            (rng.random_range(0..70), if rng.random() { Nulls::First } else { Nulls::Last });
        let share = [0.0, 0.02, 0.5, 0.99, 1.0].get(rng.random_range(0..9));
        share.map(|&share| Self::new((0..len).map(|_| !rng.random_bool(share)), offset, place))
    }

    fn is_valid(&self, row: usize) -> bool {
        self.bytes[(self.offset + row) / 8] & 1 << ((self.offset + row) % 8) != 0
    }
}

impl<K: Clone> AnyColumn for Column<K> {
    fn key_column(&self) -> KeyColumn<'_> {
        let column = (self.view)(&self.keys).sorter(self.sorter);
        self.nulls
            .as_ref()
            .map_or(column, |nulls| column.nulls(&nulls.bytes, nulls.offset, nulls.place))
    }

    fn compare(&self, a: usize, b: usize) -> Ordering {
        match self.nulls.as_ref().map(|nulls| (nulls.is_valid(a), nulls.is_valid(b), nulls.place)) {
            None | Some((true, true, _)) => (self.compare)(&self.keys[a], &self.keys[b]),
            Some((a, b, Nulls::First)) => a.cmp(&b),
            Some((a, b, Nulls::Last)) => b.cmp(&a),
        }
    }

    fn reorder(&mut self, rows: &[u32]) {
        self.keys = rows.iter().map(|&row| self.keys[row as usize].clone()).collect();
        if let Some(nulls) = &mut self.nulls {
            *nulls = Bitmap::new(
                rows.iter().map(|&row| nulls.is_valid(row as usize)),
                nulls.offset,
                nulls.place,
            );
        }
    }
}

fn column<K: Number>(len: usize, rng: &mut SmallRng) -> Box<dyn AnyColumn> {
    let patterns =
        ["ones", "two", "edges", "distinct5", "distinct40", "specials", "bits", "low-bits"];
    let keys = match patterns.get(rng.random_range(0..patterns.len() + 3)) {
        Some(pattern) => generate::<K>(pattern, len, rng),
        None => Shape::draw(rng).generate(len, rng),
    };
    let nulls = Bitmap::draw(len, rng);
    let options = *Options::all::<K>().choose(rng).expect("there are options");
    let compare = Box::new(move |a: &K, b: &K| options.compare(a, b));
    Box::new(Column {
        keys,
        view: |keys| KeyColumn::new(keys),
        sorter: options.sorter(),
        compare,
        nulls,
    })
}

/// With a random direction, instruction set and nulls.
pub fn column_of_strings(keys: Vec<Vec<u8>>, rng: &mut SmallRng) -> Box<dyn AnyColumn> {
    let isa = *Vec::from_iter(Isa::available()).choose(rng).expect("scalar is always there");
    let sorter = Sorter::new().with_isa(isa).expect("it is available");
    let (sorter, compare): (_, Compare<Vec<u8>>) = match rng.random() {
        true => (sorter, Box::new(|a, b| a.cmp(b))),
        false => (sorter.descending(), Box::new(|a, b| b.cmp(a))),
    };
    let nulls = Bitmap::draw(keys.len(), rng);
    Box::new(Column { keys, view: |keys| KeyColumn::bytes(keys), sorter, compare, nulls })
}

pub fn string_column(len: usize, rng: &mut SmallRng) -> Box<dyn AnyColumn> {
    let kind = strings::KINDS.choose(rng).expect("there are kinds");
    column_of_strings(strings::generate(kind, len, rng), rng)
}

pub type Table = Vec<Box<dyn AnyColumn>>;

/// Often the rows are in order by some leading columns already.
pub fn table(columns: usize, len: usize, rng: &mut SmallRng) -> Table {
    let types = [
        column::<u8>,
        column::<i16>,
        column::<i32>,
        column::<f32>,
        column::<u64>,
        column::<f64>,
        column::<i128>,
        string_column,
        string_column,
        string_column,
    ];
    let mut table: Table =
        (0..columns).map(|_| types[rng.random_range(0..types.len())](len, rng)).collect();
    if rng.random_ratio(1, 3) {
        let rows = stable_order(&table[..rng.random_range(1..=columns)], len);
        table.iter_mut().for_each(|column| column.reorder(&rows));
    }
    table
}

fn stable_order(columns: &[Box<dyn AnyColumn>], len: usize) -> Vec<u32> {
    let mut rows: Vec<u32> = (0..len as u32).collect();
    rows.sort_by(|&a, &b| {
        let mut orders = columns.iter().map(|column| column.compare(a as usize, b as usize));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    });
    rows
}

/// Every form of lexsort against std.
pub fn check_lexsorts(table: &Table, len: usize, limits: &[usize]) {
    let columns: Vec<KeyColumn> = table.iter().map(|column| column.key_column()).collect();
    let expected = stable_order(table, len);
    assert!(lanesort::lexsort(&columns) == expected, "{columns:#?}");
    #[cfg(feature = "rayon")]
    assert!(lanesort::par_lexsort(&columns) == expected, "in parallel, {columns:#?}");
    for &limit in limits {
        let first = lanesort::lexsort_limit(&columns, limit);
        assert!(first == expected[..limit.min(len)], "limit {limit}, {columns:#?}");
    }
}
