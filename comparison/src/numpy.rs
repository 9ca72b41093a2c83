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
    pub fn start() -> Result<Self> {
        let mut child = Command::new(env::var_os("PYTHON").unwrap_or("python3".into()))
            .args(["-c", include_str!("numpy_peer.py")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let answers = BufReader::new(child.stdout.take().context("no pipe")?);
        let mut numpy = Self { child, answers, version: String::new() };
        numpy.version = numpy.answer()?;
        Ok(numpy)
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
