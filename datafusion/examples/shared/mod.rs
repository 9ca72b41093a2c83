pub mod digest;
pub mod timing;
