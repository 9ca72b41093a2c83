//! Which queries are sorted by ranges.

use crate::reader::types;
use datafusion::catalog::Session;
use datafusion::common::tree_node::TreeNode;
use datafusion::datasource::listing::ListingTableUrl;
use datafusion::datasource::physical_plan::FileOutputMode;
use datafusion::error::Result;
use datafusion::logical_expr::dml::CopyTo;
use datafusion::logical_expr::{Expr, ExprSchemable, LogicalPlan, Sort};
use datafusion::physical_plan::StatisticsArgs;
use datafusion::physical_plan::statistics::StatisticsContext;

/// With fewer rows, the one merge takes less time than the sample and the shuffle would.
pub const ROWS_MIN: usize = 200_000;

/// A query that ends in an `ORDER BY` without a limit.
pub struct GlobalSort<'a> {
    pub sort: &'a Sort,
    /// Which columns of the sort's input are the result.
    pub columns: Vec<usize>,
    /// The result goes to a folder of Parquet files, and not to the client.
    pub is_copied: bool,
}

impl<'a> GlobalSort<'a> {
    pub fn of(plan: &'a LogicalPlan) -> Option<Self> {
        let (mut plan, is_copied) = match plan {
            LogicalPlan::Copy(copy) if fills_a_folder(copy) => (&*copy.input, true),
            _ => (plan, false),
        };
        let mut columns = Vec::from_iter(0..plan.schema().fields().len());
        loop {
            plan = match plan {
                LogicalPlan::Sort(sort) => {
                    return takes(sort).then_some(Self { sort, columns, is_copied });
                }
                LogicalPlan::SubqueryAlias(alias) => &alias.input,
                LogicalPlan::Projection(projection) => {
                    for column in &mut columns {
                        let Expr::Column(picked) = projection.expr[*column].clone().unalias()
                        else {
                            return None;
                        };
                        *column = projection.input.schema().maybe_index_of_column(&picked)?;
                    }
                    &projection.input
                }
                _ => return None,
            }
        }
    }

    /// By the statistics of its files. Where they have none, the sample will tell.
    pub async fn may_be_large(&self, session: &dyn Session) -> Result<bool> {
        let input = session.create_physical_plan(&self.sort.input).await?;
        let statistics =
            StatisticsContext::new().compute(input.as_ref(), &StatisticsArgs::new())?;
        Ok(statistics.num_rows.get_value().is_none_or(|&rows| rows >= ROWS_MIN))
    }
}

/// The groups of an aggregate are mostly few, which statistics cannot tell. A sample would compute them twice.
fn takes(sort: &Sort) -> bool {
    let takes_key =
        |key: &Expr| key.get_type(sort.input.schema()).is_ok_and(|key| types::takes(&key));
    let is_aggregate = |node: &LogicalPlan| Ok(matches!(node, LogicalPlan::Aggregate(_)));
    sort.fetch.is_none()
        && sort.expr.iter().all(|key| takes_key(&key.expr))
        && !sort.input.exists(is_aggregate).unwrap_or(true)
}

/// Who names one file, or folders by a column, gets just that.
fn fills_a_folder(copy: &CopyTo) -> bool {
    let mode = match copy.options.get("single_file_output").map(|value| value.trim()) {
        None => FileOutputMode::Automatic,
        Some("false") => FileOutputMode::Directory,
        Some(_) => FileOutputMode::SingleFile,
    };
    copy.file_type.get_ext() == "parquet"
        && copy.partition_by.is_empty()
        && ListingTableUrl::parse(&copy.output_url).is_ok_and(|url| !mode.single_file_output(&url))
}

#[cfg(test)]
mod tests {
    use super::*;
    use datafusion::prelude::SessionContext;

    #[tokio::test]
    async fn which_queries_are_taken() {
        let context = SessionContext::new();
        context
            .sql("CREATE TABLE t (a INT, b TEXT, c INT[]) AS VALUES (1, 'x', [1])")
            .await
            .unwrap();
        let copy = |target: &str| format!("COPY (SELECT b FROM t ORDER BY a) TO {target}");
        for (sql, columns) in [
            ("SELECT a, b FROM t ORDER BY b DESC, a + 1".to_owned(), Some(2)),
            ("SELECT b FROM t ORDER BY a".to_owned(), Some(1)),
            ("SELECT a FROM t ORDER BY a LIMIT 5".to_owned(), None),
            ("SELECT a FROM t ORDER BY a OFFSET 5".to_owned(), None),
            ("SELECT a FROM t ORDER BY c".to_owned(), None),
            ("SELECT b, count(*) FROM t GROUP BY b ORDER BY 2".to_owned(), None),
            ("SELECT a FROM t".to_owned(), None),
            (copy("'out/' STORED AS PARQUET"), Some(1)),
            (copy("'out.parquet'"), None),
            (copy("'out/' STORED AS CSV"), None),
            (copy("'out/' STORED AS PARQUET PARTITIONED BY (b)"), None),
        ] {
            let state = context.state();
            let plan = state.optimize(&state.create_logical_plan(&sql).await.unwrap()).unwrap();
            let sort = GlobalSort::of(&plan);
            assert_eq!(sort.as_ref().map(|sort| sort.columns.len()), columns, "{sql}");
            if let Some(sort) = sort {
                assert!(!sort.may_be_large(&state).await.unwrap(), "{sql}");
            }
        }
    }
}
