//! A Ballista 55 executor that runs its sorts on lanesort.

/// As in the stock executor.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    lanesort_datafusion::executor_main()
}
