//! A column of numbers whose type is known only to itself.

use super::key::Key;
use super::sorter::Sorter;
use crate::argsort::column::{Column, Neighbours};
use crate::argsort::digits::{Contents, Digit, Numbers, RowField};
use crate::argsort::validity::Validity;
use crate::argsort::{nullable, tiny};
use crate::base::worker::Worker;
use crate::kernels::Target;
use crate::lexsort::any_column::NumberColumn;
use bytemuck::cast_slice;
use std::any::type_name;
use std::marker::PhantomData;
use std::panic::RefUnwindSafe;

#[derive(Clone, Copy)]
pub struct AnyNumbers<'a> {
    bytes: &'a [u8],
    len: usize,
    pub sorter: Sorter,
    pub validity: Option<Validity<'a>>,
    key_type: &'static dyn KeyType,
}

impl<'a> AnyNumbers<'a> {
    #[inline]
    pub fn new<K: Key>(keys: &'a [K]) -> Self {
        let (bytes, len, key_type) = (cast_slice(keys), keys.len(), &PhantomData::<fn() -> K>);
        Self { bytes, len, sorter: Sorter::new(), validity: None, key_type }
    }

    pub fn type_name(&self) -> &'static str {
        self.key_type.name()
    }

    fn typed<K: Key>(&self) -> Column<'a, K::Lane> {
        Column { validity: self.validity, ..self.sorter.column::<K>(cast_slice(self.bytes)) }
    }
}

/// Implements traits for [`AnyNumbers`] by operations on a typed column. They are reached through a
/// table that [`AnyNumbers::new`] picks, so a program compiles them only for the types that it uses.
macro_rules! typed_operations {
    ($(impl $trait:ident { $($untyped:item)* } and {
        $(fn $name:ident($column:ident $(, $argument:ident: $type:ty)*) -> $result:ty $body:block)*
    })*) => {
        trait KeyType: Sync + RefUnwindSafe {
            fn name(&self) -> &'static str;
            $($(fn $name(&self, column: &AnyNumbers $(, $argument: $type)*) -> $result;)*)*
        }

        impl<K: Key> KeyType for PhantomData<fn() -> K> {
            fn name(&self) -> &'static str {
                type_name::<K>()
            }
            $($(fn $name(&self, column: &AnyNumbers $(, $argument: $type)*) -> $result {
                let $column = &column.typed::<K>();
                $body
            })*)*
        }

        $(impl $trait for AnyNumbers<'_> {
            $($untyped)*
            $(#[inline]
            fn $name(&self $(, $argument: $type)*) -> $result {
                self.key_type.$name(self $(, $argument)*)
            })*
        })*
    };
}

typed_operations! {
    impl Numbers {} and {
        fn contents(column, rows: RowField, tags: &[u64]) -> Contents { column.contents(rows, tags) }
        fn settle(column, rows: RowField, tags: &mut [u64]) -> bool { column.settle(rows, tags) }
        fn append(column, digit: Digit, rows: RowField, tags: &mut [u64]) -> () {
            column.append(digit, rows, tags)
        }
    }
    impl NumberColumn {
        fn len(&self) -> usize { self.len }
        fn target(&self) -> Target { self.sorter.target() }
    } and {
        fn first_rows(column, worker: &mut Worker, limit: usize) -> Vec<u32> {
            nullable::first_rows(column, worker, limit)
        }
        fn sort_few(column, rows: &mut [u32]) -> u64 { tiny::sort_rows::<_, true>(column, rows) }
        fn seems_reversed(column) -> bool { column.seems_reversed() }
        fn neighbours(column, start: usize) -> Neighbours { column.neighbours(start) }
        fn ties_with(column, row: usize, start: usize) -> u64 { column.ties_with(row, start) }
    }
}
