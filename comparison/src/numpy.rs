//! NumPy, in a child process that times itself. `PYTHON` names the interpreter.

use anyhow::{Context, Result};
use std::env;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

pub struct Numpy {
    child: Child,
    answers: BufReader<ChildStdout>,
    pub version: String,
}

impl Numpy {
    /// As it is by default, and held to AVX2 if the CPU has more. It picks its kernels on import, so
    /// each mode is a process.
    pub fn start_each_mode() -> Result<Vec<Self>> {
        let (default, avx512) = Self::start("")?;
        let held = (!avx512.is_empty()).then(|| Self::start(&avx512)).transpose()?;
        Ok([default].into_iter().chain(held.map(|started| started.0)).collect())
    }

    /// Also returns the features that select AVX-512, if they are in use.
    fn start(disabled_features: &str) -> Result<(Self, String)> {
        let mut child = Command::new(env::var_os("PYTHON").unwrap_or("python3".into()))
            .args(["-c", include_str!("numpy_peer.py")])
            .env("NPY_DISABLE_CPU_FEATURES", disabled_features)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let answers = BufReader::new(child.stdout.take().context("no pipe")?);
        let mut numpy = Self { child, answers, version: String::new() };
        numpy.version = numpy.answer()?;
        let avx512 = numpy.answer()?;
        Ok((numpy, avx512))
    }

    fn answer(&mut self) -> Result<String> {
        Ok((&mut self.answers).lines().next().context("NumPy did not answer")??)
    }

    /// Nanoseconds a key for `job` on each slice of `len` keys of type `key`, which is Rust's name.
    pub fn time(&mut self, job: &str, key: &str, len: usize, bytes: &[u8]) -> Result<f64> {
        let requests = self.child.stdin.as_mut().context("no pipe")?;
        writeln!(requests, "{job} {key} {len} {}", bytes.len())?;
        requests.write_all(bytes)?;
        Ok(self.answer()?.parse()?)
    }
}
