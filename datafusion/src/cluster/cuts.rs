//! The keys at which the ranges begin. A range holds the rows from its cut up to the next one.

use crate::columns::{join, join_keys};
use crate::keys::{Keys, copy_rows};
use datafusion::arrow::array::{ArrayRef, RecordBatch};
use datafusion::error::Result;

/// An array for each key, without dictionaries. The cuts ascend, and the first range has none.
#[derive(Clone, Debug)]
pub struct Cuts(pub Vec<ArrayRef>);

impl Cuts {
    /// For up to `ranges` ranges with like shares of a sample, whose first columns are the keys. Rows that tie
    /// in all keys cannot be parted, so there may be fewer.
    pub fn of_sample(keys: &Keys, sample: &[RecordBatch], ranges: usize) -> Result<Self> {
        let key_count = keys.columns.len();
        let copy =
            |batch: &RecordBatch| copy_rows(&batch.columns()[..key_count], 0..batch.num_rows());
        let copies = sample.iter().map(copy).collect::<Result<Vec<_>>>()?;
        let of_key =
            |key: usize| join(&Vec::from_iter(copies.iter().map(|copy| copy[key].clone())));
        let arrays = (0..key_count).map(of_key).collect::<Result<Vec<_>, _>>()?;
        let (order, compare) =
            (keys.lexsort(&arrays, usize::MAX)?, keys.comparator(&arrays, &arrays)?);
        let nearest_change = |range: usize| {
            let ideal = range * order.len() / ranges;
            let against = |&row: &u32| compare(row as usize, order[ideal] as usize);
            let start = order.partition_point(|row| against(row).is_lt());
            let end = order.partition_point(|row| against(row).is_le());
            if ideal - start <= end - ideal { start } else { end }
        };
        let mut places = Vec::from_iter((1..ranges).map(nearest_change));
        places.retain(|&place| 0 < place && place < order.len());
        places.dedup();
        Ok(Self(copy_rows(&arrays, places.iter().map(|&place| order[place] as usize))?))
    }

    pub fn ranges(&self) -> usize {
        self.0[0].len() + 1
    }

    /// The label of each row's range. Sorting the batch costs less than a search for each row would, takes
    /// every type of key, and hardly depends on the number of ranges.
    pub fn label(&self, keys: &Keys, batch: &RecordBatch, labels: &[u32]) -> Result<Vec<u32>> {
        let arrays = keys.of(batch);
        let sortable = arrays.chunks(1).map(|array| join_keys(array, usize::MAX));
        let sortable = sortable.collect::<Result<Vec<_>, _>>()?;
        let (order, compare) =
            (keys.lexsort(&sortable, usize::MAX)?, keys.comparator(&arrays, &self.0)?);
        let (mut labelled, mut rest) = (vec![labels[self.ranges() - 1]; order.len()], &order[..]);
        for (cut, &label) in labels[..self.ranges() - 1].iter().enumerate() {
            let before;
            (before, rest) =
                rest.split_at(rest.partition_point(|&row| compare(row as usize, cut).is_lt()));
            before.iter().for_each(|&row| labelled[row as usize] = label);
        }
        Ok(labelled)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use datafusion::arrow::array::Int32Array;
    use datafusion::arrow::compute::{SortOptions, cast};
    use datafusion::arrow::datatypes::DataType;
    use datafusion::physical_expr::expressions::col;
    use datafusion::physical_expr::{LexOrdering, PhysicalSortExpr};

    fn batch(columns: &[Vec<Option<i32>>], key_type: &DataType) -> RecordBatch {
        let arrays = ["a", "b"].into_iter().zip(columns).map(|(name, values)| {
            (name, cast(&Int32Array::from(values.clone()), key_type).unwrap(), true)
        });
        RecordBatch::try_from_iter_with_nullable(arrays).unwrap()
    }

    /// The range of each of the `rows`, by cuts for four from the `sample`. A dictionary must give the same.
    fn ranges(
        sample: &[Vec<Option<i32>>],
        rows: &[Vec<Option<i32>>],
        options: SortOptions,
    ) -> Vec<u32> {
        let dictionary = DataType::Dictionary(DataType::Int8.into(), DataType::Int32.into());
        let [plain, coded] = [DataType::Int32, dictionary].map(|key_type| {
            let (sample, rows) = (batch(sample, &key_type), batch(rows, &key_type));
            let schema = sample.schema();
            let sorted_by = schema
                .fields()
                .iter()
                .map(|field| PhysicalSortExpr::new(col(field.name(), &schema).unwrap(), options));
            let keys = Keys::new(&LexOrdering::new(sorted_by).unwrap(), sample.schema()).unwrap();
            let cuts = Cuts::of_sample(&keys, &[sample], 4).unwrap();
            cuts.label(&keys, &rows, &[0, 1, 2, 3]).unwrap()
        });
        assert_eq!(plain, coded);
        plain
    }

    fn column(values: impl IntoIterator<Item = i32>) -> Vec<Option<i32>> {
        values.into_iter().map(Some).collect()
    }

    #[test]
    fn a_cut_begins_its_range_in_either_direction() {
        let (sample, rows) = ([column(0..8)], [vec![Some(1), Some(2), None, Some(99), Some(5)]]);
        assert_eq!(ranges(&sample, &rows, SortOptions::new(false, false)), [0, 1, 3, 3, 2]);
        assert_eq!(ranges(&sample, &rows, SortOptions::new(false, true)), [0, 1, 0, 3, 2]);
        assert_eq!(ranges(&sample, &rows, SortOptions::new(true, true)), [3, 2, 0, 0, 1]);
    }

    #[test]
    fn later_keys_part_a_first_one_that_ties() {
        let table = [column([7; 8]), column((0..8).rev())];
        assert_eq!(ranges(&table, &table, SortOptions::default()), [3, 3, 2, 2, 1, 1, 0, 0]);
    }

    #[test]
    fn a_common_key_has_a_range_to_itself() {
        let sample = [column([0].into_iter().chain([5; 18]).chain([9]))];
        assert_eq!(ranges(&sample, &[column([4, 5, 9])], SortOptions::default()), [0, 1, 2]);
        assert_eq!(ranges(&[column([5; 9])], &[column([4, 5, 9])], SortOptions::default()), [0; 3]);
    }
}
