//! x
#![allow(missing_docs, dead_code)]
#[path = "../kernels/mod.rs"]
mod kernels;
mod engine; mod isa; mod key; mod merge; mod moves; pub mod scalar; mod sort; mod width;
pub use key::Key;
pub struct Sorter;
impl Sorter { pub fn sort<K: Key>(&self, k: &mut [K]) { sort(k) } pub fn par_sort<K: Key>(&self, k: &mut [K]) { sort(k) } }
pub fn sort<K: Key>(k: &mut [K]) { <K::Lane as width::Width>::sort(isa::detected().1, K::ORDER, bytemuck::cast_slice_mut(k)) }
pub fn par_sort<K: Key>(k: &mut [K]) { sort(k) }
