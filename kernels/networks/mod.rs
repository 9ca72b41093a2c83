//! Sorting networks: for one slice in registers or in the L1 cache, and for a segment in each lane.

pub mod bitonic;
pub mod blocks;
pub mod columns;
pub mod ladder;
pub mod network;
pub mod overhang;
pub mod ranking;
pub mod segments;
pub mod transpose;
