//! A sort that fails or is dropped leaves no file and no reservation.

use crate::both::{Both, partitions, plan, run};
use crate::memory::with_headroom;
use crate::tables::*;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::physical_plan::execute_stream;
use datafusion::prelude::SessionContext;
use futures::StreamExt;
use std::path::Path;
use std::time::Duration;
use tempfile::TempDir;

struct Spilling {
    context: SessionContext,
    folder: TempDir,
}

impl Spilling {
    fn new(disk_bytes: u64) -> Self {
        let folder = TempDir::new().unwrap();
        let runtime = || {
            let limited = RuntimeEnvBuilder::new().with_memory_limit(3 << 20, 1.0);
            limited.with_temp_file_path(folder.path()).with_max_temp_directory_size(disk_bytes)
        };
        let config = with_headroom(partitions(2), 500 << 10);
        Self {
            context: Both::with_runtime(table(1, &[100_000, 100_000], numbers), config, runtime)
                .ours,
            folder,
        }
    }

    fn in_use(&self) -> (usize, usize) {
        fn files(path: &Path) -> usize {
            let below = |entries: std::fs::ReadDir| {
                entries.flatten().map(|entry| files(&entry.path())).sum()
            };
            path.read_dir().map_or(1, below)
        }
        (files(self.folder.path()), self.context.runtime_env().memory_pool.reserved())
    }

    /// Tasks stop at their next pause, so this takes a moment.
    async fn assert_all_is_freed(&self) {
        self.wait_until(|in_use| in_use == (0, 0)).await;
    }

    async fn wait_until(&self, holds: impl Fn((usize, usize)) -> bool) {
        for _ in 0..6000 {
            if holds(self.in_use()) {
                return;
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        panic!("files and bytes in use: {:?}", self.in_use());
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_full_disk() {
    let spilling = Spilling::new(2 << 20);
    let error = run(&spilling.context, "SELECT * FROM t ORDER BY b").await.err().unwrap();
    assert!(error.to_string().contains("disk space"), "{error}");
    spilling.assert_all_is_freed().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_failing_input_or_key() {
    let spilling = Spilling::new(u64::MAX);
    for sql in [
        "SELECT value, 1 / (value - 500000) FROM range(600000) ORDER BY value % 1000",
        "SELECT value FROM range(600000) ORDER BY 1000000 / (value - 500000)",
    ] {
        let error = run(&spilling.context, sql).await.err().unwrap();
        assert!(error.to_string().contains("Divide by zero"), "{error}");
        spilling.assert_all_is_freed().await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_dropped_during_the_output() {
    let spilling = Spilling::new(u64::MAX);
    let plan = plan(&spilling.context, "SELECT * FROM t ORDER BY b").await.unwrap();
    let mut stream = execute_stream(plan, spilling.context.task_ctx()).unwrap();
    stream.next().await.unwrap().unwrap();
    assert!(matches!(spilling.in_use(), (1.., 1..)));
    drop(stream);
    spilling.assert_all_is_freed().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_stream_dropped_during_an_endless_input() {
    let spilling = Spilling::new(u64::MAX);
    let plan =
        plan(&spilling.context, "SELECT value FROM range(1000000000000) ORDER BY value % 1000")
            .await
            .unwrap();
    let mut stream = execute_stream(plan, spilling.context.task_ctx()).unwrap();
    let reading = tokio::spawn(async move { stream.next().await });
    spilling.wait_until(|(files, _)| files >= 2).await;
    reading.abort();
    spilling.assert_all_is_freed().await;
}
