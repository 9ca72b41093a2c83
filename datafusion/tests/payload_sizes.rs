//! With views and dictionaries as payload, the heap and the files stay within 1.3x of stock's. This is a
//! program of its own because it counts all allocations.

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::ipc::writer::{FileWriter, StreamWriter};
use datafusion::error::Result;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::physical_plan::{ExecutionPlan, collect};
use datafusion::prelude::{SessionConfig, SessionContext};
use std::io::{self, Write};
use std::sync::Arc;

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

const OVER_STOCK_MAX: f64 = 1.3;

struct Counted(usize);

impl Write for Counted {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// `None` if the format refuses the batches, as a file does when their dictionary changes.
fn file_bytes(batches: &[RecordBatch]) -> Option<usize> {
    let mut writer = FileWriter::try_new(Counted(0), &batches[0].schema()).ok()?;
    batches.iter().try_for_each(|batch| writer.write(batch)).ok()?;
    Some(writer.into_inner().ok()?.0)
}

fn stream_bytes(batches: &[RecordBatch]) -> Option<usize> {
    let mut writer = StreamWriter::try_new(Counted(0), &batches[0].schema()).ok()?;
    batches.iter().try_for_each(|batch| writer.write(batch)).ok()?;
    Some(writer.into_inner().ok()?.0)
}

fn spilled_bytes(node: &Arc<dyn ExecutionPlan>) -> usize {
    let own = node.metrics().and_then(|metrics| metrics.spilled_bytes()).unwrap_or(0);
    own + node.children().into_iter().map(spilled_bytes).sum::<usize>()
}

const SIZES: [&str; 4] = ["heap", "file", "stream", "spills"];

async fn sizes(context: SessionContext, sql: &str) -> Result<[Option<usize>; 4]> {
    let plan = context.sql(sql).await?.create_physical_plan().await?;
    HEAP.reset_peak_usage();
    let before = HEAP.current_usage();
    let batches = collect(Arc::clone(&plan), context.task_ctx()).await?;
    let heap = HEAP.peak_usage() - before;
    Ok([Some(heap), file_bytes(&batches), stream_bytes(&batches), Some(spilled_bytes(&plan))])
}

#[tokio::test(flavor = "multi_thread")]
async fn shared_buffers_do_not_multiply() {
    let view = |text: &str| format!("arrow_cast('a rather long name ' || {text}, 'Utf8View')");
    let (name, tag) = (view("value"), view("(value % 100)"));
    let tags = format!("arrow_cast({tag}, 'Dictionary(Int32, Utf8View)')");
    let names = format!("arrow_cast(CAST({name} AS BYTEA), 'Dictionary(Int32, Binary)')");
    let nested = |inner: &str| format!("named_struct('inner', {inner}, 'n', value)");
    let (mut excesses, mut compared, mut spilled) = (Vec::new(), 0, 0);
    for payload in
        [&name, &nested(&name), &format!("[{name}, {tag}]"), &tags, &nested(&tags), &names]
    {
        // Many small batches, a few large ones, and spills.
        for (rows, batch_rows, memory) in
            [(70_000, 256, 1 << 40), (40_000, 8192, 1 << 40), (70_000, 1024, 3 << 20)]
        {
            let sql = format!(
                "SELECT {payload} FROM generate_series(1, {rows}) ORDER BY value * 7919 % 500009"
            );
            let [stock, ours] = [(); 2].map(|()| {
                let config =
                    SessionConfig::new().with_target_partitions(1).with_batch_size(batch_rows);
                let runtime =
                    RuntimeEnvBuilder::new().with_memory_limit(memory, 1.0).build_arc().unwrap();
                SessionContext::new_with_config_rt(
                    config.with_sort_spill_reservation_bytes(1 << 20),
                    runtime,
                )
            });
            lanesort_datafusion::register(&ours);
            let ours = sizes(ours, &sql).await.unwrap();
            // Stock cannot sort every payload in so little memory.
            let stock = sizes(stock, &sql).await.unwrap_or_default();
            compared += usize::from(stock[0].is_some());
            println!("{stock:?} for stock, {ours:?} for ours, in batches of {batch_rows}: {sql}");
            spilled += usize::from(ours[3] > Some(0));
            for ((what, stock), ours) in SIZES.into_iter().zip(stock).zip(ours) {
                if stock.is_some_and(|stock| {
                    ours.is_none_or(|ours| ours as f64 > OVER_STOCK_MAX * stock as f64)
                }) {
                    excesses.push(format!(
                        "{what}: {ours:?} for {stock:?}, in batches of {batch_rows}: {sql}"
                    ));
                }
            }
        }
    }
    assert!(compared >= 15 && spilled >= 4, "{compared} were compared, and {spilled} spilled");
    assert!(excesses.is_empty(), "{excesses:#?}");
}
