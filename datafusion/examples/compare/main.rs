//! Times whole queries with and without the operator, and checks that their results agree.

mod duckdb;
mod queries;
#[path = "../shared/mod.rs"]
mod shared;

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
use shared::digest::{digest, order_of};
use shared::timing::{race, summary};
use std::num::NonZeroUsize;
use std::sync::Arc;
use tpchgen::generators::LineItemGenerator;
use tpchgen_arrow::LineItemArrow;

/// What DataFusion recommends.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Times queries on stock DataFusion and with lanesort: sorts of TPC-H's lineitem, or your own.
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

type Partitions = Vec<Vec<RecordBatch>>;

impl Flags {
    fn config(&self) -> SessionConfig {
        SessionConfig::new().with_target_partitions(self.partitions.map_or(0, NonZeroUsize::get))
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
        let table = Arc::new(MemTable::try_new(LineItemArrow::schema_ref(), lineitem.clone())?);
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
        _ => compare_tpch(&flags).await,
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
    let plan = ours.sql(sql).await?.create_physical_plan().await?;
    let plan = displayable(plan.as_ref()).indent(false).to_string();
    println!("{plan}");
    if !plan.contains("LanesortExec") {
        println!("This plan has no sort that lanesort takes, so both runs are stock.");
    }
    let [stock_time, our_time] = race([stock, ours], sql, flags.rounds.get()).await?;
    println!("stock {stock_time:.1} ms, lanesort {our_time:.1} ms: {:.2}x", stock_time / our_time);
    let rows = check([stock, ours], sql)
        .await
        .context("does the query depend on chance, or on the order of ties?")?;
    println!("Both gave the same {rows} rows.");
    Ok(())
}

async fn check([stock, ours]: [&SessionContext; 2], sql: &str) -> Result<usize> {
    let order = order_of(stock, sql).await?;
    let (expected, got) =
        tokio::try_join!(digest(stock, sql, order.as_ref()), digest(ours, sql, order.as_ref()))?;
    ensure!(expected == got, "the results differ: {sql}");
    Ok(got.rows)
}

async fn compare_tpch(flags: &Flags) -> Result<()> {
    ensure!(flags.scale >= 0.001, "the scale is {}, and must be at least 0.001", flags.scale);
    let threads = flags.config().target_partitions();
    eprintln!("Generating lineitem at scale {}, in {threads} partitions", flags.scale);
    let lineitem = generate(flags.scale, threads)?;
    let thousand = vec![vec![generate(0.001, 1)?[0][0].slice(0, 1000)]];
    let [whole, _] = flags.contexts_on(&lineitem, None)?;
    let mut duckdb =
        DuckDb::start(whole.table("lineitem").await?, threads, flags.rounds.get()).await?;
    let table = |heading, lineitem, is_limited| Table { flags, heading, lineitem, is_limited };
    table("in memory", &lineitem, false).print(queries::main(), duckdb.as_mut()).await?;
    table("1000 rows", &thousand, false).print(queries::main(), None).await?;
    table("memory for a quarter", &lineitem, true).print(queries::spilling(), None).await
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

struct Table<'a> {
    flags: &'a Flags,
    heading: &'a str,
    lineitem: &'a Partitions,
    is_limited: bool,
}

impl Table<'_> {
    async fn print(&self, mut queries: Vec<Query>, mut duckdb: Option<&mut DuckDb>) -> Result<()> {
        queries
            .retain(|query| format!("{} {}", self.heading, query.name).contains(&self.flags.only));
        if queries.is_empty() {
            return Ok(());
        }
        println!("\n| {:<30} | stock, ms | lanesort |   lead | DuckDB |", self.heading);
        println!("|--------------------------------|----------:|---------:|-------:|-------:|");
        let mut ratios = Vec::new();
        for query in queries {
            let memory_limit = self.is_limited.then(|| self.bytes(&query.columns) / 4);
            let [stock, ours] = &self.flags.contexts_on(self.lineitem, memory_limit)?;
            let [unlimited, _] = &self.flags.contexts_on(self.lineitem, None)?;
            check([unlimited, ours], &query.sql).await?;
            let [stock_time, our_time] =
                match race([stock, ours], &query.sql, self.flags.rounds.get()).await {
                    // The stock sort's consumers have this name.
                    Err(error)
                        if self.is_limited && error.to_string().contains("for ExternalSorter") =>
                    {
                        println!(
                            "| {:<30} | stock runs out of memory | finishes | | |",
                            query.name
                        );
                        continue;
                    }
                    times => times?,
                };
            let duckdb_time =
                duckdb.as_mut().map(|duckdb| duckdb.milliseconds(&query.sql)).transpose()?;
            let duckdb_time = duckdb_time.map_or(String::new(), |time| format!("{time:.0}"));
            let (ratio, digits) = (stock_time / our_time, if our_time < 10.0 { 2 } else { 0 });
            println!(
                "| {:<30} | {stock_time:>9.digits$} | {our_time:>8.digits$} | {ratio:>5.2}x | {duckdb_time:>6} |",
                query.name
            );
            ratios.push(ratio);
        }
        if !ratios.is_empty() {
            println!("\n{}", summary(&ratios));
        }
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
