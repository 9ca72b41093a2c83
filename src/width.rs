use crate::kernels::*;
use crate::engine::Engine;
pub trait Width: Dispatch { fn sort(target: Target, order: Order<Self>, keys: &mut [Self]); }
macro_rules! w { ($($l:ty),*) => {$( impl Width for $l { fn sort(target: Target, order: Order<Self>, keys: &mut [Self]) { crate::sort::sort(&Engine::new(target, order), keys) } } )*} }
w!(i8,i16,i32,i64,i128);
