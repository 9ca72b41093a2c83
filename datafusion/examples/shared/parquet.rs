//! Generated tables as folders of Parquet files.

use anyhow::Result;
use datafusion::arrow::array::RecordBatchReader;
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::basic::Compression;
use datafusion::parquet::file::properties::WriterProperties;
use datafusion::prelude::SessionContext;
use std::fs::{self, File};
use tempfile::TempDir;

pub struct Tables(TempDir);

impl Tables {
    pub fn new() -> Result<Self> {
        Ok(Self(tempfile::tempdir()?))
    }

    /// Adds a file to a table, and returns its rows.
    pub async fn write(
        &self,
        table: &str,
        part: i32,
        batches: impl RecordBatchReader,
    ) -> Result<usize> {
        let folder = self.0.path().join(table);
        fs::create_dir_all(&folder)?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let file = File::create(folder.join(format!("{part}.parquet")))?;
        let mut writer = ArrowWriter::try_new(file, batches.schema(), Some(properties))?;
        for batch in batches {
            writer.write(&batch?)?;
            // Ctrl-C is noticed here.
            tokio::task::yield_now().await;
        }
        Ok(writer.close()?.file_metadata().num_rows() as usize)
    }

    pub async fn register(&self, context: &SessionContext) -> Result<()> {
        for table in fs::read_dir(self.0.path())? {
            let table = table?;
            let (name, folder) =
                (table.file_name().display().to_string(), format!("{}/", table.path().display()));
            context.register_parquet(name, folder, Default::default()).await?;
        }
        Ok(())
    }
}
