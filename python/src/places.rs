//! Where a quantile lies among sorted values, by each of NumPy's methods (Hyndman and Fan, 1996).
//!
//! A last bit can move a quantile to the next value, so each step is rounded as NumPy rounds it.

use half::f16;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The float type in which NumPy does some arithmetic. A sum or a product that is taken in doubles, and then
/// rounded to a narrower type, is what that type would give.
#[derive(Clone, Copy)]
pub enum Precision {
    Half,
    Single,
    Double,
}

impl Precision {
    pub fn of_bytes(bytes: usize) -> Self {
        match bytes {
            2 => Self::Half,
            4 => Self::Single,
            _ => Self::Double,
        }
    }

    #[inline(always)]
    pub fn round(self, value: f64) -> f64 {
        match self {
            Self::Half => to_half(value),
            Self::Single => (value as f32).into(),
            Self::Double => value,
        }
    }
}

#[cold]
fn to_half(value: f64) -> f64 {
    f16::from_f64(value).into()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Median,
    Linear,
    Midpoint,
    AveragedInvertedCdf,
    /// The rest of the methods that interpolate, by their constants alpha and beta.
    Plotting(f64, f64),
    Lower,
    Higher,
    Nearest,
    InvertedCdf,
    /// Halfway between two positions, it takes the one that leaves this remainder when halved.
    ClosestObservation(f64),
}

/// From where NumPy measures the share of a quantile that lies at the first value or the last. That shows only in the
/// sign of a zero.
#[derive(Clone, Copy)]
pub enum Ends {
    /// Its index for that value: 0, or -1.
    FromIndex,
    FromFloor,
}

impl Ends {
    fn origin(self, floor: f64, index: f64) -> f64 {
        match self {
            Self::FromIndex => index,
            Self::FromFloor => floor,
        }
    }
}

/// A quantile lies a `share` of the way from the value at `low` to the one at `high`.
#[derive(Clone, Copy)]
pub struct Place {
    pub low: usize,
    pub high: usize,
    pub share: f64,
}

impl Method {
    pub fn named(name: &str) -> PyResult<Self> {
        Ok(match name {
            "median" => Self::Median,
            "linear" => Self::Linear,
            "midpoint" => Self::Midpoint,
            "averaged_inverted_cdf" => Self::AveragedInvertedCdf,
            "interpolated_inverted_cdf" => Self::Plotting(0.0, 1.0),
            "hazen" => Self::Plotting(0.5, 0.5),
            "weibull" => Self::Plotting(0.0, 0.0),
            "median_unbiased" => Self::Plotting(1.0 / 3.0, 1.0 / 3.0),
            "normal_unbiased" => Self::Plotting(0.375, 0.375),
            "lower" => Self::Lower,
            "higher" => Self::Higher,
            "nearest" => Self::Nearest,
            "inverted_cdf" => Self::InvertedCdf,
            "closest_observation" => Self::ClosestObservation(1.0),
            "closest_even_observation" => Self::ClosestObservation(0.0),
            _ => return Err(PyValueError::new_err(format!("no method {name}"))),
        })
    }

    /// Whether a quantile is always one of the values.
    pub fn picks(self) -> bool {
        use Method::*;
        matches!(self, Lower | Higher | Nearest | InvertedCdf | ClosestObservation(_))
    }

    /// The place of the quantile `fraction` among `count` values, which is at least one.
    #[inline]
    pub fn place(self, fraction: f64, count: usize, precision: Precision, ends: Ends) -> Place {
        let (round, last) = (|value| precision.round(value), count - 1);
        let along = round(round(last as f64) * fraction);
        let covered = round(round(count as f64) * fraction);
        let at = |position: f64| {
            // The cast makes a negative position 0.
            let position = (position as usize).min(last);
            Place { low: position, high: position, share: 0.0 }
        };
        let around = |position: f64| match position.floor() {
            below if position >= round(last as f64) => {
                Place { share: round(position - ends.origin(below, -1.0)), ..at(f64::MAX) }
            }
            below if below < 0.0 => {
                Place { share: round(position - ends.origin(below, 0.0)), ..at(0.0) }
            }
            below => {
                Place { high: at(round(below + 1.0)).low, share: position - below, ..at(below) }
            }
        };
        match self {
            Self::Median => Place { low: last / 2, high: count / 2, share: 0.5 },
            Self::Linear => around(along),
            Self::Midpoint => {
                let position = 0.5 * round(along.floor() + along.ceil());
                Place { share: position.fract(), ..around(position) }
            }
            Self::AveragedInvertedCdf => {
                let place = around(round(covered - 1.0));
                Place { share: if place.share == 0.0 { 0.5 } else { 1.0 }, ..place }
            }
            Self::Plotting(alpha, beta) => {
                let offset = round(round(alpha) + round(fraction * round(1.0 - alpha - beta)));
                around(round(round(covered + offset) - 1.0))
            }
            Self::Lower => at(along.floor()),
            Self::Higher => at(along.ceil()),
            Self::Nearest => at(along.round_ties_even()),
            Self::InvertedCdf => at(round(covered - 1.0).ceil()),
            Self::ClosestObservation(remainder) => {
                let position = round(round(covered - 1.0) - 0.5);
                let stays = position.rem_euclid(2.0) == remainder;
                at(if stays { position } else { round(position.floor() + 1.0) })
            }
        }
    }
}
