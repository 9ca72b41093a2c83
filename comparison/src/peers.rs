//! The contenders, and one race between them.

use crate::common::number::Number;
use crate::common::turns;
use crate::highway::{self, Highway};
use crate::numpy::Numpy;
use crate::one_core::on_one_core;
use anyhow::{Result, ensure};
use bytemuck::cast_slice;
use lanesort::Isa;
use rayon::slice::ParallelSliceMut;
use std::any::type_name;
use std::cell::RefCell;

type Call<'a, K> = Box<dyn Fn(&mut [K]) + 'a>;

pub enum Contender<'a, K> {
    /// Leaves the keys sorted, which is checked.
    Sort(Call<'a, K>),
    /// A sort, after a call that is not timed and sets its mode.
    InMode(Box<dyn Fn() + 'a>, Call<'a, K>),
    Other(Call<'a, K>),
    Numpy(&'a RefCell<Numpy>, &'static str),
}

pub type Field<'a, K> = Vec<(String, Contender<'a, K>)>;

pub fn sort<'a, K>(name: &str, sort: impl Fn(&mut [K]) + 'a) -> (String, Contender<'a, K>) {
    (name.to_owned(), Contender::Sort(Box::new(sort)))
}

/// A key type that every radix crate takes.
pub trait Raced: Number {
    /// Its name in a C++ symbol.
    const MANGLED: &str;
    const BLAZING: Option<fn(&mut [Self])>;
    fn voracious(keys: &mut [Self], threads: usize);
    fn rdst(keys: &mut [Self]);
}

macro_rules! raced {
    ($($key:ty: $mangled:literal, $blazing:expr;)*) => {$(
        impl Raced for $key {
            const MANGLED: &str = $mangled;
            const BLAZING: Option<fn(&mut [Self])> = $blazing;
            fn voracious(keys: &mut [Self], threads: usize) {
                use voracious_radix_sort::RadixSort;
                if threads > 1 { keys.voracious_mt_sort(threads) } else { keys.voracious_sort() }
            }
            fn rdst(keys: &mut [Self]) {
                rdst::RadixSort::radix_sort_unstable(keys);
            }
        }
    )*};
}

raced! {
    u64: "m", Some(blazing_radix::radix_sort);
    u32: "j", Some(blazing_radix::radix_sort);
    f64: "d", None;
    u128: "NS_9uint128_tE", None;
}

fn has_avx512() -> bool {
    Isa::available().any(|isa| isa == Isa::Avx512)
}

/// Where `LANESORT_ISA` holds lanesort to AVX2, the peers lose their first mode, which is AVX-512.
fn skipped_modes() -> usize {
    usize::from(has_avx512() && Isa::detect() == Isa::Avx2)
}

/// The peers that are not crates, where they are installed.
pub struct Peers {
    highway: Option<Highway>,
    /// One for each mode.
    numpy: Vec<RefCell<Numpy>>,
}

impl Peers {
    pub fn find() -> Self {
        let highway = Highway::open()
            .inspect_err(|error| {
                eprintln!("vqsort is left out ({error}): set HIGHWAY to its directory")
            })
            .ok();
        let numpy = on_one_core(Numpy::start_each_mode).flatten().inspect_err(|_| {
            eprintln!("NumPy is left out: set PYTHON to an interpreter that has it")
        });
        let numpy = numpy.into_iter().flatten().skip(skipped_modes());
        Self { highway, numpy: numpy.map(RefCell::new).collect() }
    }

    pub fn versions(&self) -> [String; 2] {
        [
            self.highway.as_ref().map_or("no vqsort".into(), |highway| {
                format!("vqsort (Highway {})", highway.version)
            }),
            self.numpy
                .first()
                .map_or("no NumPy".into(), |numpy| format!("NumPy {}", numpy.borrow().version)),
        ]
    }

    /// On all the CPU's instruction sets, and held to AVX2 if it has more.
    fn vqsort<K: Raced>(&self) -> Field<'_, K> {
        let modes = [0].into_iter().chain(has_avx512().then_some(highway::AVX2));
        modes.skip(skipped_modes()).filter_map(|targets| self.vqsort_on(targets)).collect()
    }

    fn vqsort_on<K: Raced>(&self, targets: i64) -> Option<(String, Contender<'_, K>)> {
        let highway = self.highway.as_ref()?;
        // SAFETY: `Raced` gives each type its own name.
        let (limit, sort) = (highway.limiter()?, unsafe { highway.sort::<K>(K::MANGLED)? });
        Some((
            "vqsort".to_owned(),
            Contender::InMode(Box::new(move || limit(targets)), Box::new(sort)),
        ))
    }

    pub fn numpy<K>(&self, job: &'static str) -> Field<'_, K> {
        self.numpy.iter().map(|numpy| ("NumPy".to_owned(), Contender::Numpy(numpy, job))).collect()
    }

    /// NumPy has no 128-bit keys.
    pub fn serial<K: Raced>(&self) -> Field<'_, K> {
        let mut field = vec![
            sort("lanesort", lanesort::sort),
            sort("std", |keys: &mut [K]| keys.sort_unstable_by(K::total_cmp)),
            sort("voracious", |keys| K::voracious(keys, 1)),
        ];
        field.extend(
            self.vqsort()
                .into_iter()
                .chain(self.numpy("sort").into_iter().filter(|_| size_of::<K>() <= 8))
                .chain(K::BLAZING.map(|blazing| sort("blazing-radix", blazing))),
        );
        field
    }
}

pub fn parallel<K: Raced>(pool: &rayon::ThreadPool) -> Field<'_, K> {
    let on_pool =
        |name: &str, work: fn(&mut [K])| sort(name, move |keys| pool.install(|| work(keys)));
    vec![
        on_pool("lanesort", lanesort::par_sort),
        on_pool("rayon", |keys| keys.par_sort_unstable_by(K::total_cmp)),
        on_pool("rdst", K::rdst),
        on_pool("voracious", |keys| K::voracious(keys, rayon::current_num_threads())),
    ]
}

/// Each contender's name and median nanoseconds a key, on `input` in slices of `len`. Neighbours of
/// the same name are modes of one peer, whose best counts.
pub fn race<K: Number>(field: &Field<K>, input: &[K], len: usize) -> Result<Vec<(String, f64)>> {
    let rounds = if len > 5_000_000 { 3 } else { 5 };
    let (mut keys, mut expected, mut outcome) = (input.to_vec(), input.to_vec(), Ok(()));
    expected.chunks_mut(len).for_each(|keys| keys.par_sort_unstable_by(K::total_cmp));
    let mut measure = |(name, contender): &(String, Contender<K>)| {
        let call = match contender {
            Contender::Numpy(numpy, job) => {
                return numpy.borrow_mut().time(job, type_name::<K>(), len, cast_slice(input));
            }
            Contender::InMode(set_mode, call) => {
                set_mode();
                // The next sort detects the CPU anew, which takes a virtual machine tens of microseconds.
                call(&mut keys[..2]);
                call
            }
            Contender::Sort(call) | Contender::Other(call) => call,
        };
        keys.copy_from_slice(input);
        let time = turns::time(input.len(), || keys.chunks_mut(len).for_each(call));
        if !matches!(contender, Contender::Other(_)) && keys != expected {
            ensure!(
                !name.starts_with("lanesort") && name.parse::<lanesort::Isa>().is_err(),
                "{name} gave a wrong result"
            );
            eprintln!("  {name} gave a wrong result, and is left out");
            return Ok(f64::INFINITY);
        }
        Ok(time)
    };
    let mut take_turns = || {
        turns::medians(rounds, field.len(), |index| {
            measure(&field[index]).unwrap_or_else(|error| {
                outcome = Err(error);
                f64::NAN
            })
        })
    };
    let has_numpy = field.iter().any(|entry| matches!(entry.1, Contender::Numpy(..)));
    let times = if has_numpy { on_one_core(take_turns)? } else { take_turns() };
    let mut times: Vec<_> = field.iter().map(|entry| entry.0.clone()).zip(times).collect();
    times.dedup_by(|later, kept| {
        if later.0 == kept.0 {
            kept.1 = kept.1.min(later.1);
        }
        later.0 == kept.0
    });
    times.retain(|time| time.1.is_finite());
    outcome.map(|()| times)
}
