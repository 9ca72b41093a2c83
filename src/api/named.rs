//! The sorts that are named after their key type.

use super::sorter::Sorter;

macro_rules! example {
    ($function:ident, $keys:expr) => {
        concat!(
            "\n```\nlet mut keys = ",
            stringify!($keys),
            ";\n",
            "lanesort::",
            stringify!($function),
            "(&mut keys);\n",
            "assert!(keys.is_sorted());\n```"
        )
    };
}

macro_rules! named {
    ($($(#[$feature:meta])? $key:ty: $sort:ident, $par_sort:ident, $keys:expr;)*) => {
        $(
            $(#[$feature])?
            #[doc = concat!("[`sort`](crate::sort) for `", stringify!($key), "`.")]
            #[doc = example!($sort, $keys)]
            #[inline]
            pub fn $sort(keys: &mut [$key]) {
                Sorter::new().sort(keys);
            }

            $(#[$feature])?
            #[cfg(feature = "rayon")]
            #[doc = concat!("[`par_sort`](crate::par_sort) for `", stringify!($key), "`.")]
            #[doc = example!($par_sort, $keys)]
            #[inline]
            pub fn $par_sort(keys: &mut [$key]) {
                Sorter::new().par_sort(keys);
            }
        )*

        // As methods they would bury the others, and `sort` takes any of these types.
        impl Sorter {
            $(
                $(#[$feature])?
                #[doc(hidden)]
                #[inline]
                pub fn $sort(&self, keys: &mut [$key]) {
                    self.sort(keys);
                }

                $(#[$feature])?
                #[cfg(feature = "rayon")]
                #[doc(hidden)]
                #[inline]
                pub fn $par_sort(&self, keys: &mut [$key]) {
                    self.par_sort(keys);
                }
            )*
        }
    };
}

named! {
    u8: sort_u8, par_sort_u8, [3, 1, 2];
    u16: sort_u16, par_sort_u16, [3, 1, 2];
    u32: sort_u32, par_sort_u32, [3, 1, 2];
    u64: sort_u64, par_sort_u64, [3, 1, 2];
    u128: sort_u128, par_sort_u128, [3, 1, 2];
    usize: sort_usize, par_sort_usize, [3, 1, 2];
    i8: sort_i8, par_sort_i8, [3, -1, 2];
    i16: sort_i16, par_sort_i16, [3, -1, 2];
    i32: sort_i32, par_sort_i32, [3, -1, 2];
    i64: sort_i64, par_sort_i64, [3, -1, 2];
    i128: sort_i128, par_sort_i128, [3, -1, 2];
    isize: sort_isize, par_sort_isize, [3, -1, 2];
    f32: sort_f32, par_sort_f32, [2.5, -1.0, 0.5];
    f64: sort_f64, par_sort_f64, [2.5, -1.0, 0.5];
    #[cfg(feature = "half")] half::f16: sort_f16, par_sort_f16, [2.5, -1.0, 0.5].map(half::f16::from_f32);
    #[cfg(feature = "half")] half::bf16: sort_bf16, par_sort_bf16, [2.5, -1.0, 0.5].map(half::bf16::from_f32);
}
