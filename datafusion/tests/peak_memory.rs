//! The heap at its fullest is no more than stock's, and 16 bytes a row. This is a program of its own
//! because it counts all allocations.

use datafusion::prelude::{SessionConfig, SessionContext};
use futures::TryStreamExt;

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

const ROWS: usize = 600_000;

#[tokio::test(flavor = "multi_thread")]
async fn the_peak_is_within_16_bytes_a_row_of_stock() {
    let scattered = "value * 7919 % 100003";
    for sql in [
        format!("SELECT {scattered} FROM range({ROWS}) ORDER BY 1"),
        format!(
            "SELECT value % 7, {scattered}, value, -value, 'row ' || value FROM range({ROWS}) ORDER BY 1, 2"
        ),
        format!(
            "SELECT value, rank() OVER (PARTITION BY value % 9 ORDER BY {scattered}) FROM range({ROWS})"
        ),
    ] {
        let mut peaks = Vec::new();
        for is_ours in [false, true] {
            let context =
                SessionContext::new_with_config(SessionConfig::new().with_target_partitions(2));
            if is_ours {
                lanesort_datafusion::register(&context);
            }
            let query = context.sql(&sql).await.unwrap();
            HEAP.reset_peak_usage();
            let before = HEAP.current_usage();
            query.execute_stream().await.unwrap().try_for_each(async |_| Ok(())).await.unwrap();
            peaks.push((HEAP.peak_usage() - before) as f64 / ROWS as f64);
        }
        println!("{peaks:.1?} bytes a row for stock and for ours: {sql}");
        assert!(peaks[1] <= peaks[0] + 16.0);
    }
}
