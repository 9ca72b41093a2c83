//! What each step and each look of `sort` earns: the time without it over the time with it, on drawn shapes of columns.
//!
//! ```sh
//! RUSTFLAGS="--cfg lanesort_switches" cargo bench --target-dir target/switches --bench steps -- SEED SHAPES
//! ```

#[cfg(lanesort_switches)]
mod common;
#[cfg(lanesort_switches)]
#[path = "steps/earnings.rs"]
mod earnings;
#[cfg(lanesort_switches)]
#[path = "../tests/common/shapes.rs"]
mod shapes;

fn main() {
    #[cfg(lanesort_switches)]
    earnings::print();
    #[cfg(not(lanesort_switches))]
    println!("This benchmark needs RUSTFLAGS=\"--cfg lanesort_switches\".");
}
