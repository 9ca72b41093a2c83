//! A Ballista 55 scheduler that spreads a large `ORDER BY` over all executors.

fn main() -> std::process::ExitCode {
    lanesort_datafusion::scheduler_main()
}
