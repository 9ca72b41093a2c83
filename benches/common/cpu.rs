//! CPU time. It needs libc, so only the benchmarks that use it include it.

/// Nanoseconds that all threads of this process have run.
#[cfg(unix)]
pub fn cpu_time() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 * 1e9 + time.tv_nsec as f64
}

#[cfg(not(unix))]
pub fn cpu_time() -> f64 {
    f64::NAN
}
