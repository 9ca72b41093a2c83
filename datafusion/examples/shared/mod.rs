pub mod digest;
pub mod parquet;
pub mod timing;
