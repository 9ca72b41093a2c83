//! `SELECT * FROM trips ORDER BY fare DESC NULLS LAST, id LIMIT 5`

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, UInt32Type};
use arrow_array::{ArrayRef, Float64Array, RecordBatch, UInt32Array};
use arrow_schema::ArrowError;
use arrow_select::take::take_record_batch;
use lanesort_arrow::{SortColumn, SortOptions, lexsort_to_indices};
use std::sync::Arc;

fn main() -> Result<(), ArrowError> {
    let ids = (0..8192).rev();
    let fares = ids.clone().map(|id| (id % 10 != 0).then(|| f64::from(id * 7919 % 3001) / 4.0));
    let trips = RecordBatch::try_from_iter([
        ("id", Arc::new(UInt32Array::from_iter_values(ids)) as ArrayRef),
        ("fare", Arc::new(Float64Array::from_iter(fares))),
    ])?;

    let dearest_first = SortOptions { descending: true, nulls_first: false };
    let order_by = [
        SortColumn { values: trips["fare"].clone(), options: Some(dearest_first) },
        SortColumn { values: trips["id"].clone(), options: None },
    ];
    let top = take_record_batch(&trips, &lexsort_to_indices(&order_by, Some(5))?)?;

    println!("{:>6} {:>8}", "id", "fare");
    let fares = top["fare"].as_primitive::<Float64Type>().values();
    for (id, fare) in top["id"].as_primitive::<UInt32Type>().values().iter().zip(fares) {
        println!("{id:>6} {fare:>8.2}");
    }
    Ok(())
}
