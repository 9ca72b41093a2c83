//! `docs/benchmarks.md`, whose generated parts stand between `<!-- NAME -->` and `<!-- /NAME -->`.

use anyhow::{Context, Result};
use std::fs;
use std::path::PathBuf;

pub struct Page {
    text: String,
}

impl Page {
    pub fn beside(name: &str) -> PathBuf {
        [crate::ROOT, "docs", name].iter().collect()
    }

    pub fn open() -> Result<Self> {
        Ok(Self { text: fs::read_to_string(Self::beside("benchmarks.md"))? })
    }

    /// Saves at once, so that a run that is stopped keeps what it measured.
    pub fn replace(&mut self, name: &str, text: &str) -> Result<()> {
        let (open, close) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
        let find = |marker: &str| {
            self.text.find(marker).with_context(|| format!("the page lacks {marker}"))
        };
        let range = find(&open)? + open.len()..find(&close)?;
        self.text.replace_range(range, &format!("\n\n{}\n\n", text.trim()));
        Ok(fs::write(Self::beside("benchmarks.md"), &self.text)?)
    }
}

/// A Markdown table whose first column is text and whose others are figures.
pub fn table(heading: &[String], rows: &[Vec<String>]) -> String {
    let line = |cells: &[String]| format!("| {} |\n", cells.join(" | "));
    let rule = format!("|---|{}\n", "--:|".repeat(heading.len() - 1));
    line(heading) + &rule + &rows.iter().map(|row| line(row)).collect::<String>()
}
