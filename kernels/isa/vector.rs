//! What an instruction set has to provide.

use crate::kernels::lane::Lane;

/// The most lanes in any vector, but for one that only sorts short slices.
pub const MAX_LANES: usize = 16;

/// The bytes of any vector.
pub type Bytes = [u8; 64];

/// Starts on a cache line.
#[repr(align(64))]
pub struct Aligned<T>(pub T);

/// A register of signed lanes.
///
/// Making a value is unsafe, and its existence then proves that the CPU has the instruction set, so
/// arithmetic is safe. Every `unsafe fn` here requires that instruction set. Arguments called `mask`,
/// `from` and `distance` are constants once inlined.
pub trait Vector: Copy + 'static {
    type Lane: Lane;
    /// A power of two: at most [`MAX_LANES`], or twice that for short slices.
    const LANES: usize;
    /// What `shuffle` moves as one.
    const SHUFFLED_BYTES: usize;
    /// The most wires of one network: 16, or 32 where those are quicker than two networks and a merge.
    const NETWORK_WIRES: usize = 32;
    /// The longest rung of 5, 10 or 20 wires. Those gain the least for their code, and a program that sorts
    /// 64-bit keys has the most code.
    const FIVEFOLD_RUNG_MAX: usize =
        if Self::Lane::BITS == 64 { Self::NETWORK_WIRES / 3 } else { 20 };
    /// Whether a few keys past a long rung are merged into it. That pays where 16 wires fill the registers.
    const MERGES_OVERHANG: bool = false;
    /// Slices of up to this many wires go to `Smaller`, whose network has fewer shuffles to wait for.
    const SMALLER_WIRES: usize = 0;
    /// What sorts a slice that does not fill one vector. Its instructions are among this one's.
    type Smaller: Vector<Lane = Self::Lane>;
    /// The vector that sorts 32-bit proxies for 64-bit keys. Its instructions are among this one's.
    type Proxy: Vector<Lane = i32>;
    /// Fewer keys do not repay the scale, the gather and the search for ties that proxies with a position need.
    const GATHERED_MIN: usize = 129;

    /// Whether `float_min_max` is quicker than `min_max`.
    const HAS_FLOAT_MIN_MAX: bool = false;

    /// Runs `kernel` in a function of its own, compiled for this instruction set. `a` and `b` travel
    /// in registers. What a closure captures goes through memory, where a load that spans two fields
    /// waits for every earlier store: that can double the time of a short kernel.
    unsafe fn enter_with<A, B, R>(a: A, b: B, kernel: impl FnOnce(A, B) -> R) -> R;

    #[inline(always)]
    unsafe fn enter<R>(kernel: impl FnOnce() -> R) -> R {
        // SAFETY: the CPU has this instruction set, which is all that `enter_with` needs.
        unsafe {
            Self::enter_with(
                (),
                (),
                #[inline(always)]
                move |(), ()| kernel(),
            )
        }
    }

    unsafe fn splat(lane: Self::Lane) -> Self;

    fn xor(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    /// Wrapping subtraction.
    fn minus(self, other: Self) -> Self;
    /// All ones in the lanes that are equal, zero in the others.
    fn equal(self, other: Self) -> Self;
    /// All ones in the negative lanes, zero in the others.
    fn sign(self) -> Self;
    /// Lane by lane, the minimum and the maximum.
    fn min_max(self, other: Self) -> (Self, Self);
    /// `min_max` for a long stretch of them, with no shuffle in between.
    #[inline(always)]
    fn dense_min_max(self, other: Self) -> (Self, Self) {
        self.min_max(other)
    }
    /// `min_max` of lanes that are the bits of positive normal floats, which no mode of the
    /// floating-point unit changes.
    #[inline(always)]
    fn float_min_max(self, other: Self) -> (Self, Self) {
        self.min_max(other)
    }
    /// Bit `i` tells whether lane `i` is less than that of `other`.
    fn less_bits(self, other: Self) -> u32;

    /// Lane `i` takes lane `i ^ mask`.
    fn swap_lanes(self, mask: usize) -> Self;
    /// Each part of `SHUFFLED_BYTES` takes the part whose number is in the same place of `from`.
    fn shuffle(self, from: &Bytes) -> Self;
    /// Lane `i` comes from `other` if `i & distance != 0`.
    fn blend(self, other: Self, distance: usize) -> Self;

    /// Transposes the 2 x 2 blocks of `distance` lanes: the first result has the lower block of each
    /// pair from both inputs, the second the upper.
    fn exchange(self, other: Self, distance: usize) -> (Self, Self);

    /// The lanes where `probe < pivot` first, in their order, and then the others. Also returns how many the first are.
    fn compress(self, probe: Self, pivot: Self) -> (Self, usize);

    /// `from` must hold a whole vector.
    #[inline(always)]
    unsafe fn load(from: *const Self::Lane) -> Self {
        // SAFETY: `from` holds a whole vector, which is just its lanes, and the read needs no alignment.
        unsafe { from.cast::<Self>().read_unaligned() }
    }

    /// `to` must have room for a whole vector.
    #[inline(always)]
    unsafe fn store(self, to: *mut Self::Lane) {
        // SAFETY: `to` has room for a vector, and the write needs no alignment.
        unsafe { to.cast::<Self>().write_unaligned(self) }
    }

    /// The compress-store. Lanes where `probe < pivot` are written in order from `left` up, the
    /// others end just before `right_end`, and the number of the first kind is returned. One vector's
    /// room at each place must be writable and is clobbered; the two rooms are disjoint or the same.
    #[inline(always)]
    unsafe fn store_sides(
        self,
        probe: Self,
        pivot: Self,
        left: *mut Self::Lane,
        right_end: *mut Self::Lane,
    ) -> usize {
        let (compressed, below) = self.compress(probe, pivot);
        // SAFETY: the caller gives a vector of room at each place.
        unsafe {
            compressed.store(left);
            compressed.store(right_end.sub(Self::LANES));
        }
        below
    }

    /// The lanes in which `mask` is all ones come from `other`.
    #[inline(always)]
    fn select(self, mask: &Bytes, other: Self) -> Self {
        // SAFETY: `self` proves the CPU, and `mask` holds a vector.
        self.xor(self.xor(other).and(unsafe { Self::load(mask.as_ptr().cast()) }))
    }

    /// The first `count` lanes, at most all, come from `other`.
    #[inline(always)]
    fn replace_first(self, count: usize, other: Self) -> Self {
        const WINDOW: &[Bytes; 2] = &[[u8::MAX; _], [0; _]];
        let start = size_of::<Bytes>() - count.min(Self::LANES) * size_of::<Self::Lane>();
        self.select(
            WINDOW.as_flattened()[start..].first_chunk().expect("half of the window follows"),
            other,
        )
    }
}

/// `for $index in 0..$count`, written out, for a constant count up to 32. The optimiser's own
/// unrolling gives up on long bodies, and an array indexed by a variable lives in memory. With `few`
/// the count is at most 5, and with `some` 16, which spares the compiler the unused copies.
#[cfg(optimised)]
macro_rules! unroll {
    (few $index:ident < $count:expr => $body:block) => {{
        const { assert!($count <= 5) };
        unroll!(@ $index, $count, $body, 0 1 2 3 4)
    }};
    (some $index:ident < $count:expr => $body:block) => {{
        const { assert!($count <= 16) };
        unroll!(@ $index, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    }};
    ($index:ident < $count:expr => $body:block) => {
        unroll!(@ $index, $count, $body,
            0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31)
    };
    (@ $index:ident, $count:expr, $body:block, $($value:literal)*) => {{$(
        if const { $value < $count } {
            let $index: usize = std::convert::identity($value);
            $body
        }
    )*}};
}
/// A plain loop, for the reason in `build.rs`.
#[cfg(not(optimised))]
macro_rules! unroll {
    ($at_most:ident $index:ident < $count:expr => $body:block) => {
        unroll!($index < $count => $body)
    };
    ($index:ident < $count:expr => $body:block) => {{
        #[allow(clippy::needless_range_loop)]
        for $index in 0..$count $body
    }};
}
pub(crate) use unroll;

/// Defines safe trait methods whose bodies are register intrinsics.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_feature = "simd128"))]
macro_rules! primitives {
    ($(fn $name:ident($($parameters:tt)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name($($parameters)*) -> $result {
            // SAFETY: a vector exists, so the CPU has its instructions; these touch no caller's memory.
            unsafe { $body }
        }
    )*};
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_feature = "simd128"))]
pub(crate) use primitives;
