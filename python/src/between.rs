//! The value between two neighbours, with NumPy's rounding.
//!
//! NumPy warns of infinities and overflow, in words that depend on its version. So each value comes with the
//! *troubles* that it met, and NumPy is later shown a line for each set of them.

use crate::number::Number;
use crate::places::Precision;

/// A bit for each step that was invalid, and one for each that overflowed. 0 is none.
pub type Troubles = u16;

/// NumPy's value, too, may differ from ours, so it has to do every such line.
pub const NEEDS_NUMPY: Troubles = 1 << 15;

/// Goes from the nearer neighbour, so that a share of 1 gives `high` exactly.
#[inline(always)]
pub fn interpolate<K: Number>(low: K, high: K, share: f64, result: Precision) -> (f64, Troubles) {
    let (step, has_wrapped) = high.minus(low);
    let (low, high) = (low.to_f64(), high.to_f64());
    let (ahead, behind) = (result.round(share), result.round(1.0 - share));
    let (up, down) = (result.round(step * ahead), result.round(step * behind));
    let (from_low, from_high) = (result.round(low + up), result.round(high - down));
    let is_nearer_high = share >= 0.5;
    let value = if is_nearer_high { from_high } else { from_low };
    if (from_low - from_high).is_finite() {
        return (value, Troubles::from(has_wrapped));
    }
    let steps = [
        [high, low, step],
        [step, ahead, up],
        [step, behind, down],
        [low, up, from_low],
        if is_nearer_high { [high, down, from_high] } else { [0.0; 3] },
    ];
    (value, troubles(&steps))
}

/// Whether NumPy's sum overflows depends on the length of the line, so that case is left to it.
#[inline(always)]
pub fn mean<K: Number>(low: K, high: K, result: Precision) -> (f64, Troubles) {
    let (low, high) = (low.to_f64(), high.to_f64());
    let sum = result.round(low + high);
    let is_quiet = sum.is_finite() || troubles(&[[low, high, sum]]) == 0;
    (result.round(sum / 2.0), if is_quiet { 0 } else { NEEDS_NUMPY })
}

/// Each step is its two operands and its result.
#[cold]
fn troubles(steps: &[[f64; 3]]) -> Troubles {
    steps.iter().fold(0, |troubles, &[left, right, result]| {
        let is_invalid = result.is_nan() && !left.is_nan() && !right.is_nan();
        let has_overflowed = result.is_infinite() && left.is_finite() && right.is_finite();
        troubles << 2 | Troubles::from(is_invalid) << 1 | Troubles::from(has_overflowed)
    })
}
