//! Arithmetic on the values of float keys, which must raise no floating-point exception.
//!
//! A program may trap on an invalid operation, an overflow or a division by zero. A test before the
//! arithmetic would not do, as the compiler may move the arithmetic above the test. So every key is
//! first *capped* by integer instructions: NaNs, infinities and huge numbers become a finite number
//! of the same sign, which keeps their place in the total order.

use crate::kernels::lane::Lane;
use bytemuck::cast;

/// The greatest magnitude that a range may have, as a share of the type's greatest number. It leaves
/// room for differences and margins, and its reciprocal is still a normal number.
const CAP_SHARE: f64 = 1.0 / 16.0;

/// Whether lanes of this width are floats that the CPU can do arithmetic on.
pub const fn has_arithmetic<L: Lane>() -> bool {
    matches!(L::BITS, 32 | 64)
}

#[inline(always)]
fn capped<L: Lane>(key: L, cap: L) -> L {
    (key & L::MIN) | (key & L::MAX).min(cap)
}

/// The value of a key, capped.
pub fn value_of<L: Lane>(key: L) -> f64 {
    match L::BITS {
        32 => cast::<L, f32>(capped(key, key_of(f64::from(f32::MAX) * CAP_SHARE))).into(),
        _ => cast(capped(key, key_of(f64::MAX * CAP_SHARE))),
    }
}

/// The key that is nearest to `value`, which must be within the type's range.
pub fn key_of<L: Lane>(value: f64) -> L {
    if L::BITS == 32 { cast(value as f32) } else { cast(value) }
}

/// Whether two keys differ in their sign or their exponent.
pub fn differ_in_scale<L: Lane>(a: L, b: L) -> bool {
    let digits = if L::BITS == 32 { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS };
    (a ^ b).steps_above(L::ZERO, digits - 1) != 0
}

/// A linear map from values to bucket numbers: `(value - origin) * scale`, rounded.
#[derive(Clone, Copy, Debug)]
pub struct ValueMap<L> {
    origin: f64,
    scale: f64,
    /// The greater magnitude of the two ends. Keys beyond it are in an end bucket anyway.
    cap: L,
}

impl<L: Lane> ValueMap<L> {
    /// Stands in where keys are spread by rank. The compiler may compute with a map before it tests
    /// whether there is one, so its place must not hold stray bits.
    pub const UNUSED: Self = Self { origin: 0.0, scale: 1.0, cap: L::ZERO };

    /// Spreads the values from `first` to `last`, unless they are too close to tell buckets apart.
    pub fn new(first: f64, last: f64, buckets: u32) -> Option<Self> {
        let least_normal = if L::BITS == 32 { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE };
        let width = (last - first) / f64::from(buckets);
        let scale = (1.0 / width.abs().max(least_normal)).copysign(width);
        let origin = first + width / 2.0;
        let cap = key_of(first.abs().max(last.abs()));
        (width.abs() > least_normal).then_some(Self { origin, scale, cap })
    }

    /// The function from a key to its bucket, which is at most `last`, a number below 2^22.
    #[inline(always)]
    pub fn bucket_of(self, last: u32) -> impl Fn(L) -> u32 {
        macro_rules! bucket {
            ($float:ty, $key:expr) => {{
                /// Adding this leaves a small number, rounded, in the low bits.
                const ROUND: $float = 1.0 / <$float>::EPSILON;
                let value = cast::<L, $float>(capped($key, self.cap));
                let place = (value - self.origin as $float) * self.scale as $float;
                let place = if place > 0.0 { place } else { 0.0 };
                let place = if place < last as $float { place } else { last as $float };
                ((place + ROUND).to_bits() ^ ROUND.to_bits()) as u32
            }};
        }
        #[inline(always)]
        move |key| if L::BITS == 32 { bucket!(f32, key) } else { bucket!(f64, key) }
    }
}
