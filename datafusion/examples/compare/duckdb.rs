//! DuckDB, in a Python process that holds the same table in memory.

use anyhow::{Context, Result};
use datafusion::prelude::DataFrame;
use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

pub struct DuckDb {
    /// It ends when its input does.
    process: Child,
    answers: Lines<BufReader<ChildStdout>>,
}

impl DuckDb {
    /// `None` if Python has no DuckDB.
    pub async fn start(lineitem: DataFrame, threads: usize, rounds: usize) -> Result<Option<Self>> {
        let python = || Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()));
        if !python()
            .args(["-c", "import duckdb"])
            .output()
            .is_ok_and(|output| output.status.success())
        {
            eprintln!("DuckDB is left out: `pip install duckdb`, or set PYTHON");
            return Ok(None);
        }
        let folder = tempfile::tempdir()?;
        let file = folder.path().join("lineitem.parquet").display().to_string();
        lineitem.write_parquet(&file, Default::default(), None).await?;
        let mut process = python()
            .args([
                "-c",
                include_str!("duckdb_peer.py"),
                &file,
                &threads.to_string(),
                &rounds.to_string(),
            ])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let answers = BufReader::new(process.stdout.take().context("no pipe")?).lines();
        let mut duckdb = Self { process, answers };
        eprintln!("DuckDB {} has loaded the table", duckdb.answer()?);
        Ok(Some(duckdb))
    }

    pub fn milliseconds(&mut self, sql: &str) -> Result<f64> {
        writeln!(self.process.stdin.as_mut().context("no pipe")?, "{sql}")?;
        Ok(self.answer()?.parse()?)
    }

    fn answer(&mut self) -> Result<String> {
        Ok(self.answers.next().context("DuckDB ended early")??)
    }
}
