//! The merges that build on [the merge of two runs](crate::passes::merge).

pub mod many;
pub mod with_nans;
