//! vqsort, from Highway's shared libraries. `HIGHWAY` names their directory.

use anyhow::{Context, Result, ensure};
use libloading::Library;
use std::env;
use std::path::PathBuf;

/// Older ones are several times slower on short slices, and beating those proves nothing.
const VERSION_MIN: [u32; 2] = [1, 2];
/// Highway's bit for AVX2. Lower bits are better targets.
pub const AVX2: i64 = 1 << 9;

pub struct Highway {
    sorts: Library,
    base: Library,
    pub version: String,
}

impl Highway {
    pub fn open() -> Result<Self> {
        let on_debian = || format!("/usr/lib/{}-linux-gnu", env::consts::ARCH).into();
        let directory = PathBuf::from(env::var_os("HIGHWAY").unwrap_or_else(on_debian));
        let sorts = directory.join("libhwy_contrib.so.1").canonicalize()?;
        let name = sorts.to_string_lossy();
        let version = name.rsplit_once(".so.").context("the library has no version")?.1.to_owned();
        let numbers = version.split('.').map(str::parse).collect::<Result<Vec<u32>, _>>()?;
        ensure!(numbers[..] >= VERSION_MIN[..], "Highway {version} is too old");
        // SAFETY: Highway's initialisers have no requirements. The base comes first, or the loader would
        // give the sorts the system's.
        let (base, sorts) =
            unsafe { (Library::new(directory.join("libhwy.so.1"))?, Library::new(&sorts)?) };
        Ok(Self { sorts, base, version })
    }

    /// A call that holds Highway to a set of its targets, or with 0 to those of the CPU.
    pub fn limiter(&self) -> Option<impl Fn(i64) + '_> {
        // SAFETY: this is the type of `hwy::SetSupportedTargetsForTest`.
        let limit = unsafe {
            self.base.get::<extern "C" fn(i64)>("_ZN3hwy26SetSupportedTargetsForTestEl").ok()?
        };
        Some(move |targets| limit(targets))
    }

    /// Give it no NaN: some versions crash on one.
    ///
    /// # Safety
    /// `mangled` is the name of `K` in a C++ symbol.
    pub unsafe fn sort<K: 'static>(&self, mangled: &str) -> Option<impl Fn(&mut [K]) + use<'_, K>> {
        let name = format!("_ZN3hwy6VQSortEP{mangled}mNS_13SortAscendingE");
        // SAFETY: this is the type of `hwy::VQSort`, whose last argument is empty.
        let sort = unsafe { self.sorts.get::<unsafe extern "C" fn(*mut K, usize)>(&*name).ok()? };
        // SAFETY: it gets a whole slice.
        Some(move |keys: &mut [K]| unsafe { sort(keys.as_mut_ptr(), keys.len()) })
    }
}
