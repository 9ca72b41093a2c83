//! A result in a few words, to compare two without keeping either.

use datafusion::arrow::array::{ArrayRef, RecordBatch};
use datafusion::arrow::row::{RowConverter, Rows, SortField};
use datafusion::error::Result;
use datafusion::physical_expr::LexOrdering;
use datafusion::physical_plan::ExecutionPlanProperties;
use datafusion::prelude::SessionContext;
use futures::{Stream, TryStreamExt};
use std::hash::{DefaultHasher, Hasher};

#[derive(Debug, Default, PartialEq)]
pub struct Digest {
    pub rows: usize,
    /// The sum of the rows' hashes, as rows that tie may come in any order.
    pub in_any_order: u64,
    /// The hash of all keys, one after another.
    keys_in_order: u64,
}

/// The order that the result of `sql` is sure to have, as far as its own columns show it.
pub async fn order_of(stock: &SessionContext, sql: &str) -> Result<Option<LexOrdering>> {
    let plan = stock.sql(sql).await?.create_physical_plan().await?;
    Ok(plan
        .output_ordering()
        .filter(|_| plan.output_partitioning().partition_count() == 1)
        .cloned())
}

pub async fn digest(
    context: &SessionContext,
    sql: &str,
    order: Option<&LexOrdering>,
) -> Result<Digest> {
    digest_of(context.sql(sql).await?.execute_stream().await?, order).await
}

pub async fn digest_of(
    mut batches: impl Stream<Item = Result<RecordBatch>> + Unpin,
    order: Option<&LexOrdering>,
) -> Result<Digest> {
    let (mut digest, mut keys_hasher) = (Digest::default(), DefaultHasher::new());
    while let Some(batch) = batches.try_next().await? {
        digest.rows += batch.num_rows();
        for row in &as_rows(batch.columns())? {
            let mut hasher = DefaultHasher::new();
            hasher.write(row.data());
            digest.in_any_order = digest.in_any_order.wrapping_add(hasher.finish());
        }
        if let Some(order) = order {
            let keys =
                order.iter().map(|key| key.expr.evaluate(&batch)?.into_array(batch.num_rows()));
            as_rows(&keys.collect::<Result<Vec<_>>>()?)?
                .iter()
                .for_each(|row| keys_hasher.write(row.data()));
        }
    }
    Ok(Digest { keys_in_order: keys_hasher.finish(), ..digest })
}

fn as_rows(columns: &[ArrayRef]) -> Result<Rows> {
    let fields = columns.iter().map(|column| SortField::new(column.data_type().clone()));
    Ok(RowConverter::new(fields.collect())?.convert_columns(columns)?)
}
