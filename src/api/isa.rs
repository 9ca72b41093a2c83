//! Instruction sets: which ones this CPU has, and which to use.

use crate::kernels::{InstructionSet, Target};
use std::io::{self, Write};
use std::str::FromStr;
use std::sync::OnceLock;
use std::{env, error, fmt};

/// An instruction set that lanesort has kernels for.
///
/// ```
/// use lanesort::Isa;
///
/// assert!(Isa::available().any(|isa| isa == Isa::detect()));
/// assert_eq!("avx2".parse(), Ok(Isa::Avx2));
/// assert_eq!(Isa::Neon.to_string(), "neon");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Isa {
    /// No intrinsics; runs everywhere.
    Scalar,
    /// x86-64 with AVX2, BMI1, BMI2 and POPCNT.
    Avx2,
    /// x86-64 with all that, AVX-512F and AVX-512BW.
    Avx512,
    /// Little-endian AArch64.
    Neon,
    /// WebAssembly's SIMD. It cannot be detected at run time, so it is there only in a program that is built
    /// with `RUSTFLAGS="-C target-feature=+simd128"`.
    Simd128,
}

const ALL: [Isa; 5] = [Isa::Scalar, Isa::Avx2, Isa::Avx512, Isa::Neon, Isa::Simd128];
const OVERRIDE: &str = "LANESORT_ISA";

impl Isa {
    /// The instruction set that sorts use by default: the fastest that this CPU has.
    ///
    /// Skylake servers slow their clock for AVX-512, which other work on that core then feels too. If that matters more
    /// than the sort, ask for `avx2`.
    ///
    /// The environment variable `LANESORT_ISA` is read once and overrides the choice. An unknown or
    /// unsupported value prints one line to standard error and is ignored, as an empty one is silently.
    ///
    /// ```
    /// println!("sorting with {}", lanesort::Isa::detect());
    /// ```
    pub fn detect() -> Isa {
        detected().0
    }

    /// Every instruction set that this CPU can run, starting with [`Isa::Scalar`].
    ///
    /// ```
    /// assert_eq!(lanesort::Isa::available().next(), Some(lanesort::Isa::Scalar));
    /// ```
    pub fn available() -> impl Iterator<Item = Isa> {
        ALL.into_iter().filter(|isa| isa.target().is_ok())
    }

    pub(crate) fn target(self) -> Result<Target, IsaError> {
        let set = match self {
            Isa::Scalar => InstructionSet::Portable,
            Isa::Avx2 => InstructionSet::Avx2,
            Isa::Avx512 => InstructionSet::Avx512,
            Isa::Neon => InstructionSet::Neon,
            Isa::Simd128 => InstructionSet::Simd128,
        };
        Target::new(set).ok_or(IsaError(Problem::Unsupported(self)))
    }

    fn name(self) -> &'static str {
        match self {
            Isa::Scalar => "scalar",
            Isa::Avx2 => "avx2",
            Isa::Avx512 => "avx512",
            Isa::Neon => "neon",
            Isa::Simd128 => "simd128",
        }
    }
}

#[inline]
pub(crate) fn detected() -> (Isa, Target) {
    static DETECTED: OnceLock<(Isa, Target)> = OnceLock::new();
    *DETECTED.get_or_init(|| {
        let isa = requested().unwrap_or_else(|| Isa::available().last().unwrap_or(Isa::Scalar));
        (isa, isa.target().expect("only an available ISA is chosen"))
    })
}

fn requested() -> Option<Isa> {
    let value = env::var_os(OVERRIDE).filter(|value| !value.is_empty())?;
    let usable = value.to_string_lossy().parse().and_then(|isa: Isa| isa.target().map(|_| isa));
    // Not `eprintln!`, which panics if standard error is closed.
    usable.map_err(|error| writeln!(io::stderr(), "lanesort: ignoring {OVERRIDE}: {error}")).ok()
}

impl fmt::Display for Isa {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// Parses the names that `Display` writes, in any case.
impl FromStr for Isa {
    type Err = IsaError;

    fn from_str(text: &str) -> Result<Isa, IsaError> {
        let found = ALL.into_iter().find(|isa| isa.name().eq_ignore_ascii_case(text.trim()));
        found.ok_or_else(|| IsaError(Problem::Unknown(text.to_owned())))
    }
}

/// An instruction set that is unknown, or that this CPU lacks. The message lists the usable ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IsaError(Problem);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Problem {
    Unknown(String),
    Unsupported(Isa),
}

impl fmt::Display for IsaError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Problem::Unknown(name) => write!(formatter, "unknown instruction set {name:?}")?,
            Problem::Unsupported(isa) => write!(formatter, "this CPU does not support {isa}")?,
        }
        write!(formatter, " (usable here:")?;
        for (index, isa) in Isa::available().enumerate() {
            write!(formatter, "{} {isa}", if index == 0 { "" } else { "," })?;
        }
        write!(formatter, ")")
    }
}

impl error::Error for IsaError {}
