//! Dictionaries, at any depth of a column.
//!
//! Arrow joins most kinds of dictionaries by appending their values, which multiplies those and overflows
//! the keys. So while rows are gathered, each key is replaced by a *code*: a plain number, which counts
//! through the values of all the dictionaries.

use crate::distinct::{Place, distinct};
use datafusion::arrow::array::{
    Array, ArrayData, ArrayRef, AsArray, UInt32Array, UInt64Array, make_array,
};
use datafusion::arrow::compute::{CastOptions, cast, cast_with_options, take};
use datafusion::arrow::datatypes::{DataType, FieldRef, UInt64Type};
use datafusion::arrow::error::ArrowError;
use std::sync::Arc;

type Result<T> = std::result::Result<T, ArrowError>;

/// Later operators charge each batch for its whole dictionary, so only a small one is shared. Stock shares
/// one if all its input is this small.
const SHARED_BYTES_MAX: usize = 1 << 20;

/// What a result gets if all its rows come from one dictionary. Otherwise it gets the values that it uses.
#[derive(Clone, Copy, PartialEq)]
pub enum Sole {
    Keep,
    /// For a spill, which would write the whole dictionary for each batch.
    Trim,
}

/// What it takes to turn a column's codes back into keys.
pub enum Codebook {
    Plain,
    Dictionary(Sources),
    Nested(DataType, Vec<Codebook>),
}

impl Codebook {
    /// Returns the slices of a column with codes in place of their dictionaries.
    pub fn encode(slices: Vec<ArrayRef>) -> Result<(Self, Vec<ArrayRef>)> {
        if !has_dictionary(slices[0].data_type()) {
            return Ok((Self::Plain, slices));
        }
        // A slice of a list still holds all the items, which need no codes.
        let trimmed =
            |slice: &ArrayRef| match slice.data_type() {
                DataType::Dictionary(..) => Ok(slice.to_data()),
                _ => Ok(take(slice, &UInt64Array::from_iter_values(0..slice.len() as u64), None)?
                    .to_data()),
            };
        let (book, coded) = Self::encode_data(slices.iter().map(trimmed).collect::<Result<_>>()?)?;
        Ok((book, coded.into_iter().map(make_array).collect()))
    }

    fn encode_data(arrays: Vec<ArrayData>) -> Result<(Self, Vec<ArrayData>)> {
        let data_type = arrays[0].data_type().clone();
        if !has_dictionary(&data_type) {
            Ok((Self::Plain, arrays))
        } else if let DataType::Dictionary(..) = data_type {
            let (sources, starts) = Sources::of(&arrays)?;
            let coded = arrays
                .into_iter()
                .zip(starts)
                .map(|(array, start)| Ok(codes(array, start)?.into_data()));
            Ok((Self::Dictionary(sources), coded.collect::<Result<_>>()?))
        } else {
            let mut books = Vec::new();
            let coded = map_children(arrays, |children| {
                let (book, coded) = Self::encode_data(children)?;
                books.push(book);
                Ok(coded)
            })?;
            Ok((Self::Nested(data_type, books), coded))
        }
    }

    /// Turns rows that were gathered from the coded slices back into the column's type.
    pub fn decode(&mut self, coded: ArrayRef, sole: Sole) -> Result<ArrayRef> {
        match self {
            Self::Plain => Ok(coded),
            _ => Ok(make_array(self.decode_data(coded.to_data(), sole)?)),
        }
    }

    fn decode_data(&mut self, coded: ArrayData, sole: Sole) -> Result<ArrayData> {
        match self {
            Self::Plain => Ok(coded),
            Self::Dictionary(sources) => sources.decode(&UInt64Array::from(coded), sole),
            Self::Nested(data_type, books) => {
                let children = books.iter_mut().zip(coded.child_data());
                let children = children.map(|(book, child)| book.decode_data(child.clone(), sole));
                let children = children.collect::<Result<_>>()?;
                coded.into_builder().data_type(data_type.clone()).child_data(children).build()
            }
        }
    }
}

/// The dictionaries that the slices of a column have at one depth.
pub struct Sources {
    data_type: DataType,
    values: Vec<ArrayRef>,
    /// The values may hold dictionaries too. `values` has codes in their place.
    inner: Box<Codebook>,
    /// The first code of each of `values`, and then the count of all codes.
    starts: Vec<usize>,
    /// For each code, its number among those that the batch being decoded uses, counted from 1.
    numbers: Vec<u32>,
}

impl Sources {
    /// Also returns the first code of each array. Neighbours that share a dictionary share its codes.
    fn of(arrays: &[ArrayData]) -> Result<(Self, Vec<usize>)> {
        let (mut values, mut starts, mut firsts) = (Vec::new(), vec![0], Vec::new());
        for sharing in arrays.chunk_by(|a, b| a.child_data()[0].ptr_eq(&b.child_data()[0])) {
            let (start, own) = (starts[values.len()], &sharing[0].child_data()[0]);
            firsts.resize(firsts.len() + sharing.len(), start);
            starts.push(start + own.len());
            values.push(make_array(own.clone()));
        }
        let data_type = arrays[0].data_type().clone();
        let (inner, values) = Codebook::encode(values)?;
        Ok((
            Self { data_type, values, inner: Box::new(inner), starts, numbers: Vec::new() },
            firsts,
        ))
    }

    fn place(&self, code: usize) -> Place {
        let source = self.starts.partition_point(|&start| start <= code) - 1;
        (source, code - self.starts[source])
    }

    fn code_count(&self) -> usize {
        self.starts[self.values.len()]
    }

    fn decode(&mut self, codes: &UInt64Array, sole: Sole) -> Result<ArrayData> {
        if let ([values], Sole::Keep) = (&self.values[..], sole) {
            let values = self.inner.decode(Arc::clone(values), sole)?;
            return self.dictionary(codes, &values);
        }
        self.numbers.resize(self.code_count(), 0);
        let mut used = Vec::new();
        for code in codes.iter().flatten().map(|code| code as usize) {
            if self.numbers[code] == 0 {
                used.push(code);
                self.numbers[code] = used.len() as u32;
            }
        }
        let found = distinct(&self.values, used.iter().map(|&code| self.place(code)), usize::MAX);
        let decoded = found.and_then(|(values, keys)| {
            let key = |code: u64| Some(keys[self.numbers[code as usize] as usize - 1]);
            let keys: UInt32Array = codes.unary_opt(key);
            let values = self.inner.decode(values, sole)?;
            self.dictionary(&keys, &values)
        });
        used.into_iter().for_each(|code| self.numbers[code] = 0);
        decoded
    }

    fn dictionary(&self, keys: &dyn Array, values: &ArrayRef) -> Result<ArrayData> {
        let DataType::Dictionary(key_type, _) = &self.data_type else {
            unreachable!("sources are made of dictionaries");
        };
        let exactly = CastOptions { safe: false, ..CastOptions::default() };
        let keys = cast_with_options(keys, key_type, &exactly)
            .map_err(|_| ArrowError::DictionaryKeyOverflowError)?;
        let builder = keys.into_data().into_builder().data_type(self.data_type.clone());
        builder.child_data(vec![values.to_data()]).build()
    }
}

fn codes(dictionary: ArrayData, start: usize) -> Result<UInt64Array> {
    let keys = cast(make_array(dictionary).as_any_dictionary().keys(), &DataType::UInt64)?;
    // The key under a null may be anything.
    Ok(keys.as_primitive::<UInt64Type>().unary(|key| key.wrapping_add(start as u64)))
}

/// Gives the arrays one dictionary where they have few distinct values. An Arrow file needs that, and a
/// merge then has no values to join.
pub fn share(arrays: Vec<ArrayData>) -> Result<Vec<ArrayData>> {
    match arrays[0].data_type() {
        other if !has_dictionary(other) => Ok(arrays),
        DataType::Dictionary(..) => match with_one_dictionary(&arrays) {
            Err(ArrowError::DictionaryKeyOverflowError) => Ok(arrays),
            shared => shared,
        },
        _ => map_children(arrays, share),
    }
}

fn with_one_dictionary(arrays: &[ArrayData]) -> Result<Vec<ArrayData>> {
    let (mut sources, starts) = Sources::of(arrays)?;
    let sizes = sources.values.iter().map(|values| values.to_data().get_slice_memory_size());
    let rows: usize = arrays.iter().map(ArrayData::len).sum();
    // Many values that hardly repeat within their arrays are not worth a search.
    let is_hopeless =
        sizes.sum::<Result<usize>>()? > SHARED_BYTES_MAX && 2 * sources.code_count() > rows;
    if sources.values.len() == 1 || is_hopeless {
        return Ok(arrays.to_vec());
    }
    let places = (0..sources.code_count()).map(|code| sources.place(code));
    let (values, keys) = distinct(&sources.values, places, SHARED_BYTES_MAX)?;
    let values = sources.inner.decode(values, Sole::Keep)?;
    let rekeyed = |(array, start): (&ArrayData, usize)| {
        let keys: UInt32Array =
            codes(array.clone(), start)?.unary_opt(|code| Some(keys[code as usize]));
        sources.dictionary(&keys, &values)
    };
    arrays.iter().zip(starts).map(rekeyed).collect()
}

/// Replaces the first children of all arrays together, then the second ones, and so on.
fn map_children(
    arrays: Vec<ArrayData>,
    mut replace: impl FnMut(Vec<ArrayData>) -> Result<Vec<ArrayData>>,
) -> Result<Vec<ArrayData>> {
    let mut families = vec![Vec::new(); arrays.len()];
    for child in 0..arrays[0].child_data().len() {
        let replaced =
            replace(arrays.iter().map(|array| array.child_data()[child].clone()).collect())?;
        families.iter_mut().zip(replaced).for_each(|(family, child)| family.push(child));
    }
    let mut types = families[0].iter().map(ArrayData::data_type);
    let data_type = map_fields(arrays[0].data_type(), |field| match types.next() {
        Some(child) => Arc::new(field.as_ref().clone().with_data_type(child.clone())),
        None => Arc::clone(field),
    });
    let rebuilt = |(array, family): (ArrayData, _)| {
        array.into_builder().data_type(data_type.clone()).child_data(family).build()
    };
    arrays.into_iter().zip(families).map(rebuilt).collect()
}

pub fn has_dictionary(data_type: &DataType) -> bool {
    let mut found = matches!(data_type, DataType::Dictionary(..));
    map_fields(data_type, |field| {
        found |= has_dictionary(field.data_type());
        Arc::clone(field)
    });
    found
}

/// Visits the fields in the order of an array's children.
fn map_fields(data_type: &DataType, mut map: impl FnMut(&FieldRef) -> FieldRef) -> DataType {
    use DataType::*;
    match data_type {
        List(item) => List(map(item)),
        LargeList(item) => LargeList(map(item)),
        ListView(item) => ListView(map(item)),
        LargeListView(item) => LargeListView(map(item)),
        FixedSizeList(item, len) => FixedSizeList(map(item), *len),
        Map(entry, is_sorted) => Map(map(entry), *is_sorted),
        Struct(fields) => Struct(fields.iter().map(map).collect()),
        Union(fields, mode) => {
            Union(fields.iter().map(|(id, field)| (id, map(field))).collect(), *mode)
        }
        RunEndEncoded(ends, values) => RunEndEncoded(map(ends), map(values)),
        other => other.clone(),
    }
}
