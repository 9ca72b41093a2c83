//! The operations that find the order of rows.

use crate::case::{Case, Choices};
use crate::common::checks::Options;
use crate::common::number::Number;
use crate::oracle::*;
use crate::tables::{self, Table};
use rand::RngExt;
use std::cmp::{Ordering, Reverse};

/// A table has several columns, and strings are slow to make.
const TABLE_ROWS_MAX: usize = 3000;

fn assert_order_of<K: Number>(options: Options, rows: &[u32], keys: &[K]) {
    assert_stable_order(rows, keys.len(), &|a, b| options.compare(&keys[a], &keys[b]));
}

pub fn argsort<K: Number>(options: Options, keys: &[K], choices: &mut Choices) {
    let rows = call!(options, argsort, par_argsort(keys));
    assert_order_of(options, &rows, keys);
    match choices.0.random_range(0..6) {
        0 => {
            let wide = call!(options, argsort64, par_argsort64(keys));
            assert!(wide.into_iter().eq(rows.into_iter().map(u64::from)));
        }
        1 => {
            let (mut paired, mut values) = (keys.to_vec(), Vec::from_iter(0..keys.len() as u32));
            call!(options, sort_pairs, par_sort_pairs(&mut paired, &mut values));
            assert!(values == rows);
            assert!(paired.iter().map(K::bits).eq(rows.iter().map(|&at| keys[at as usize].bits())));
        }
        2 | 3 => {
            let limit = choices.size(keys.len());
            assert!(options.sorter().argsort_limit(keys, limit) == rows[..limit]);
        }
        4 => {
            let mut given = vec![u32::MAX; keys.len()];
            options.sorter().argsort_into(keys, &mut given);
            assert!(given == rows);
        }
        _ => {}
    }
}

pub fn argselect<K: Number>(options: Options, keys: &[K], choices: &mut Choices) {
    let positions = choices.positions(8, keys.len());
    let rows = options.sorter().argselect(keys, &positions);
    assert_same_keys(&rows, &Vec::from_iter(0..keys.len() as u32));
    let gathered = Vec::from_iter(rows.iter().map(|&row| keys[row as usize]));
    assert_partitioned(options, &gathered, &positions);
}

pub fn chunks<K: Number>(options: Options, input: &[K], choices: &mut Choices) {
    let (mut keys, len) = (input.to_vec(), 1 + choices.size(400));
    let rows = options.sorter().argsort_chunks(input, len);
    assert_eq!(rows.len(), input.len());
    call!(options, sort_chunks, par_sort_chunks(&mut keys, len));
    for ((input, rows), keys) in input.chunks(len).zip(rows.chunks(len)).zip(keys.chunks(len)) {
        assert_order_of(options, rows, input);
        assert_sorted(options, keys, input);
    }
}

/// By one number, or by a compound of every form.
pub fn by_key<K: Number>(options: Options, keys: &[K], choices: &mut Choices) {
    let mut values = Vec::from_iter((0..keys.len() as u32).map(|row| [row; 5]));
    let (is_compound, nones) = (choices.0.random_ratio(3, 4), choices.size(100));
    let field = |row: usize| (row * 37 % 101 >= nones).then_some(keys[row]);
    let last = |row: usize| keys[keys.len() - 1 - row].bits() as i16;
    if is_compound {
        let key = |&[row, ..]: &[u32; 5]| (field(row as usize), Reverse(last(row as usize)));
        call!(options, sort_by_key, par_sort_by_key(&mut values, key));
    } else {
        call!(options, sort_by_key, par_sort_by_key(&mut values, |value| keys[value[0] as usize]));
    }
    assert!(values.iter().all(|value| *value == [value[0]; 5]), "a value was torn");
    let rows = Vec::from_iter(values.iter().map(|value| value[0]));
    if !is_compound {
        return assert_order_of(options, &rows, keys);
    }
    assert_stable_order(&rows, keys.len(), &|a, b| {
        let first = match (field(a), field(b)) {
            (Some(a), Some(b)) => options.compare(&a, &b),
            (a, b) => options.compare(&u8::from(a.is_some()), &u8::from(b.is_some())),
        };
        first.then(options.compare(&last(b), &last(a)))
    });
}

/// The functions that may ask for a key at any time, by a key of one word or of several. Some keys lie.
pub fn in_place<K: Number>(options: Options, input: &[K], choices: &mut Choices) {
    let sorter = options.sorter();
    let mut values = Vec::from_iter((0..input.len() as u32).map(|row| [row; 3]));
    let position = choices.size(input.len());
    let lies_every = if choices.0.random_ratio(1, 8) { 1 + choices.size(500) } else { usize::MAX };
    let mut calls = 0;
    let mut key = |value: &[u32; 3]| {
        calls += 1;
        input[if calls % lies_every == 0 { calls % input.len() } else { value[0] as usize }]
    };
    let is_selection = position < input.len() && choices.0.random();
    let mut sorted = input.len();
    match choices.0.random_range(0..4) {
        0 if is_selection => {
            _ = sorter.select_nth_by_key(&mut values, position, |value| [key(value); 3])
        }
        _ if is_selection => _ = sorter.select_nth_by_key(&mut values, position, key),
        0 => sorter.sort_unstable_by_key(&mut values, |value| (7u64, key(value), value[1], 7u64)),
        1 => sorter.sort_unstable_by_key(&mut values, key),
        2 => {
            sorted = position;
            sorter.partial_sort_by_key(&mut values, position, key)
        }
        _ => {
            let mut whole = Vec::from_iter(input.iter().copied().zip(0u16..));
            call!(options, sort, par_sort(&mut whole));
            assert!(whole.iter().all(|(key, row)| key.bits() == input[usize::from(*row)].bits()));
            values = whole.iter().map(|value| [value.1.into(); 3]).collect();
        }
    }
    assert!(values.iter().all(|value| *value == [value[0]; 3]), "a value was torn");
    let rows = Vec::from_iter(values.iter().map(|value| value[0]));
    assert_same_keys(&rows, &Vec::from_iter(0..input.len() as u32));
    let keys = Vec::from_iter(rows.iter().map(|&row| input[row as usize]));
    if lies_every < usize::MAX {
        return;
    } else if is_selection {
        return assert_partitioned(options, &keys, &[position]);
    }
    assert!(keys[..sorted].is_sorted_by(|a, b| options.compare(a, b).is_le()), "not in order");
    assert_partitioned(options, &keys, sorted.checked_sub(1).as_slice());
}

pub fn table(case: &Case) {
    let (len, choices) = (case.rows().min(TABLE_ROWS_MAX), &mut case.choices());
    lexsort(case, &tables::table(1 + choices.size(3), len, &mut choices.0), len, choices);
}

/// Strings of the fuzzer's own bytes: each half byte of a row's key picks a piece, and cuts it to length.
pub fn strings(case: &Case) {
    let pieces = Vec::from_iter(case.edits.iter().map(|&(len, bits)| (len, bits.to_le_bytes())));
    let string = |key: &u16| {
        let picked = (0..4).filter_map(|nibble| pieces.get(usize::from(key >> (4 * nibble) & 15)));
        picked.flat_map(|(len, bytes)| &bytes[..usize::from(len % 17)]).copied().collect()
    };
    let strings: Vec<Vec<u8>> = Vec::from_iter(case.keys().iter().take(TABLE_ROWS_MAX).map(string));
    let (len, choices) = (strings.len(), &mut case.choices());
    let mut values = Vec::from_iter(strings.iter().zip(0u32..));
    lanesort::sort_by_bytes(&mut values, |value| value.0);
    assert!(values.is_sorted_by(|a, b| a < b), "not the stable order");
    lexsort(case, &vec![tables::column_of_strings(strings, &mut choices.0)], len, choices);
}

fn lexsort(case: &Case, table: &Table, len: usize, choices: &mut Choices) {
    let columns = Vec::from_iter(table.iter().map(|column| column.key_column()));
    let sort = if case.options().parallel { lanesort::par_lexsort } else { lanesort::lexsort };
    let rows = sort(&columns);
    assert_stable_order(&rows, len, &|a, b| {
        let mut orders = table.iter().map(|column| column.compare(a, b));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    });
    if choices.0.random() {
        let limit = choices.size(len);
        assert!(lanesort::lexsort_limit(&columns, limit) == rows[..limit]);
    }
}
