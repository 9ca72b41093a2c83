//! Times whole queries with and without the operator, and checks that their results agree.

mod duckdb;
mod queries;
mod report;
#[path = "../shared/mod.rs"]
mod shared;
mod tpch;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use datafusion::arrow::array::RecordBatch;
use datafusion::datasource::MemTable;
use datafusion::execution::memory_pool::FairSpillPool;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::physical_plan::displayable;
use datafusion::prelude::{ParquetReadOptions, SessionConfig, SessionContext};
use duckdb::DuckDb;
use queries::Query;
use report::Report;
use shared::digest::{digest, order_of};
use shared::timing::race;
use std::num::NonZeroUsize;
use std::sync::Arc;
use tpchgen::generators::LineItemGenerator;
use tpchgen_arrow::LineItemArrow;

/// What DataFusion recommends.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Times queries on stock DataFusion and with lanesort: sorts of TPC-H's lineitem, TPC-H itself, or your own.
#[derive(Parser)]
struct Flags {
    /// Your Parquet file, or folder of them
    #[arg(requires = "sql")]
    parquet: Option<String>,
    /// Your query, which knows that file as the table `t`
    sql: Option<String>,
    /// TPC-H's scale factor; 1 is six million rows
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// The best of this many runs counts
    #[arg(long, default_value = "3")]
    rounds: NonZeroUsize,
    /// The engine's partitions [default: one for each core]
    #[arg(long)]
    partitions: Option<NonZeroUsize>,
    /// Only the TPC-H queries whose table's heading or own name has this in it
    #[arg(long, default_value = "")]
    only: String,
}

const TPCH_HEADING: &str = "TPC-H";

type Partitions = Vec<Vec<RecordBatch>>;

impl Flags {
    fn config(&self) -> SessionConfig {
        SessionConfig::new().with_target_partitions(self.partitions.map_or(0, NonZeroUsize::get))
    }

    fn wants(&self, heading: &str, name: &str) -> bool {
        format!("{heading} {name}").contains(&self.only)
    }

    /// A stock context, and one with the operator.
    fn contexts(&self, memory_limit: Option<usize>) -> Result<[SessionContext; 2]> {
        let mut runtime = RuntimeEnvBuilder::new();
        if let Some(bytes) = memory_limit {
            runtime = runtime.with_memory_pool(Arc::new(FairSpillPool::new(bytes)));
        }
        let runtime = runtime.build_arc()?;
        let contexts = [(); 2]
            .map(|()| SessionContext::new_with_config_rt(self.config(), Arc::clone(&runtime)));
        lanesort_datafusion::register(&contexts[1]);
        Ok(contexts)
    }

    fn contexts_on(
        &self,
        lineitem: &Partitions,
        memory_limit: Option<usize>,
    ) -> Result<[SessionContext; 2]> {
        let table = Arc::new(MemTable::try_new(lineitem[0][0].schema(), lineitem.clone())?);
        let contexts = self.contexts(memory_limit)?;
        for context in &contexts {
            context.register_table("lineitem", table.clone())?;
        }
        Ok(contexts)
    }
}

#[tokio::main]
async fn main() -> Result<()> {
    let flags = Flags::parse();
    match (&flags.parquet, &flags.sql) {
        (Some(parquet), Some(sql)) => compare_own(&flags, parquet, sql).await,
        _ => {
            ensure!(
                flags.scale >= 0.001,
                "the scale is {}, and must be at least 0.001",
                flags.scale
            );
            if !flags.only.starts_with(TPCH_HEADING) {
                compare_sorts(&flags).await?;
            }
            compare_tpch(&flags).await
        }
    }
}

async fn compare_own(flags: &Flags, parquet: &str, sql: &str) -> Result<()> {
    let is_folder =
        std::fs::metadata(parquet).with_context(|| format!("cannot read {parquet}"))?.is_dir();
    let options = ParquetReadOptions::new().file_extension(if is_folder { ".parquet" } else { "" });
    let [stock, ours] = &flags.contexts(None)?;
    for context in [stock, ours] {
        context.register_parquet("t", parquet, options.clone()).await?;
    }
    let plan = plan_of(ours, sql).await?;
    println!("{plan}");
    if !plan.contains("LanesortExec") {
        println!("This plan has no sort that lanesort takes, so both runs are stock.");
    }
    let [stock_time, our_time] = race([stock, ours], sql, flags.rounds.get()).await?;
    println!("stock {stock_time:.1} ms, lanesort {our_time:.1} ms: {:.2}x", stock_time / our_time);
    let rows = check([stock, ours], sql, false)
        .await
        .context("does the query depend on chance, or on the order of ties?")?;
    println!("Both gave the same {rows} rows.");
    Ok(())
}

async fn plan_of(context: &SessionContext, sql: &str) -> Result<String> {
    let plan = context.sql(sql).await?.create_physical_plan().await?;
    Ok(displayable(plan.as_ref()).indent(false).to_string())
}

async fn check([stock, ours]: [&SessionContext; 2], sql: &str, cuts_ties: bool) -> Result<usize> {
    let order = order_of(stock, sql).await?;
    let (expected, mut got) =
        tokio::try_join!(digest(stock, sql, order.as_ref()), digest(ours, sql, order.as_ref()))?;
    if cuts_ties && order.is_some() {
        got.in_any_order = expected.in_any_order;
    }
    ensure!(expected == got, "the results differ: {sql}");
    Ok(got.rows)
}

async fn compare_sorts(flags: &Flags) -> Result<()> {
    let threads = flags.config().target_partitions();
    eprintln!("Generating lineitem at scale {}, in {threads} partitions", flags.scale);
    let [plain, _] = flags.contexts_on(&generate(flags.scale, threads)?, None)?;
    let lineitem = plain.sql(queries::WITH_MORE_STRINGS).await?.collect_partitioned().await?;
    let thousand = vec![vec![generate(0.001, 1)?[0][0].slice(0, 1000)]];
    let [whole, _] = flags.contexts_on(&lineitem, None)?;
    let mut duckdb =
        DuckDb::start(whole.table("lineitem").await?, threads, flags.rounds.get()).await?;
    let table = |heading, lineitem, is_limited| Table { flags, heading, lineitem, is_limited };
    table("in memory", &lineitem, false).print(queries::main(), duckdb.as_mut()).await?;
    table("strings", &lineitem, false).print(queries::strings(), duckdb.as_mut()).await?;
    table("LIMIT", &lineitem, false).print(queries::limits(), duckdb.as_mut()).await?;
    table("1000 rows", &thousand, false).print(queries::main(), None).await?;
    table("memory for a quarter", &lineitem, true).print(queries::spilling(), None).await
}

async fn compare_tpch(flags: &Flags) -> Result<()> {
    let numbers = Vec::from_iter(
        tpch::NUMBERS.filter(|number| flags.wants(TPCH_HEADING, &format!("Q{number}"))),
    );
    if numbers.is_empty() {
        return Ok(());
    }
    eprintln!("Writing TPC-H at scale {} as Parquet", flags.scale);
    let tables = tpch::generate(flags.scale, flags.config().target_partitions() as i32).await?;
    let ([stock, ours], mut report, mut sorts) =
        (&flags.contexts(None)?, Report::new(TPCH_HEADING), 0);
    tokio::try_join!(tables.register(stock), tables.register(ours))?;
    for number in numbers {
        let sql = &tpch::prepare(number, [stock, ours]).await?;
        let plan = plan_of(ours, sql).await?;
        ensure!(!plan.contains("SortExec"), "Q{number} has a sort that was not taken:\n{plan}");
        sorts += plan.matches("LanesortExec").count();
        check([stock, ours], sql, false).await?;
        report.row(
            &format!("Q{number}"),
            race([stock, ours], sql, flags.rounds.get()).await?,
            None,
        );
    }
    report.finish();
    println!("The answers are the same, and all {sorts} sorts were taken.");
    Ok(())
}

fn generate(scale: f64, parts: usize) -> Result<Partitions> {
    let part = |part: usize| {
        let rows = LineItemGenerator::new(scale, part as i32, parts as i32);
        std::thread::spawn(|| {
            LineItemArrow::new(rows).with_batch_size(8192).collect::<Result<Vec<_>, _>>()
        })
    };
    let threads = Vec::from_iter((1..=parts).map(part));
    threads
        .into_iter()
        .map(|thread| Ok(thread.join().ok().context("the generator failed")??))
        .collect()
}

/// Stock's sort and its merge reserve memory under these names.
fn is_stock_out_of_memory(message: &str) -> bool {
    ["for ExternalSorter", "for SortPreservingMergeExec"].iter().any(|name| message.contains(name))
}

struct Table<'a> {
    flags: &'a Flags,
    heading: &'a str,
    lineitem: &'a Partitions,
    is_limited: bool,
}

impl Table<'_> {
    async fn print(&self, queries: Vec<Query>, mut duckdb: Option<&mut DuckDb>) -> Result<()> {
        let mut report = Report::new(self.heading);
        for query in queries.iter().filter(|query| self.flags.wants(self.heading, &query.name)) {
            let memory_limit = self.is_limited.then(|| self.bytes(&query.columns) / 4);
            let [stock, ours] = &self.flags.contexts_on(self.lineitem, memory_limit)?;
            let [unlimited, _] = &self.flags.contexts_on(self.lineitem, None)?;
            check([unlimited, ours], &query.sql, query.cuts_ties).await?;
            match race([stock, ours], &query.sql, self.flags.rounds.get()).await {
                Err(error) if self.is_limited && is_stock_out_of_memory(&error.to_string()) => {
                    report.line(&query.name, "stock runs out of memory | finishes | |");
                }
                times => {
                    let duckdb_time = duckdb.as_mut().map(|duckdb| duckdb.milliseconds(&query.sql));
                    report.row(&query.name, times?, duckdb_time.transpose()?);
                }
            }
        }
        report.finish();
        Ok(())
    }

    fn bytes(&self, columns: &str) -> usize {
        let of_batch = |batch: &RecordBatch| -> usize {
            let arrays = columns.split(", ").filter_map(|name| batch.column_by_name(name));
            arrays.map(|array| array.get_buffer_memory_size()).sum()
        };
        self.lineitem.iter().flatten().map(of_batch).sum()
    }
}
