//! The work of `par_sort` on pools of 1 to 64 threads, which any machine can count.
//!
//! ```sh
//! RUSTFLAGS="--cfg lanesort_switches" cargo bench --target-dir target/switches --bench threads -- KEYS
//! ```

#[cfg(lanesort_switches)]
mod common;
#[cfg(lanesort_switches)]
#[path = "threads/counts.rs"]
mod counts;
#[cfg(lanesort_switches)]
#[path = "common/cpu.rs"]
mod cpu;

fn main() {
    #[cfg(lanesort_switches)]
    counts::print();
    #[cfg(not(lanesort_switches))]
    println!("This benchmark needs RUSTFLAGS=\"--cfg lanesort_switches\".");
}
