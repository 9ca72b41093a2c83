//! Byte strings in a container of any type. `&dyn Trait` cannot borrow a slice, so a pointer stands in.

use std::marker::PhantomData;
use std::{mem, ptr};

type Read<'a> = unsafe fn(*const (), usize) -> &'a [u8];

#[derive(Clone, Copy)]
pub struct StringSource<'a> {
    container: *const (),
    len: usize,
    /// Sound to call with `container` and any row below `len`.
    read: Read<'a>,
    borrow: PhantomData<&'a ()>,
}

// SAFETY: the pointer stands for a shared reference to a type that both constructors require to be `Sync`.
unsafe impl Send for StringSource<'_> {}
// SAFETY: all access through the pointer is by a shared reference, to a type that is `Sync`.
unsafe impl Sync for StringSource<'_> {}

impl<'a> StringSource<'a> {
    #[inline]
    pub fn of_slice<S: AsRef<[u8]> + Sync>(values: &'a [S]) -> Self {
        unsafe fn read<'a, S: AsRef<[u8]> + 'a>(first: *const (), row: usize) -> &'a [u8] {
            // SAFETY: `first` starts a slice that is borrowed for `'a`, and `get` has checked the row.
            unsafe { &*first.cast::<S>().add(row) }.as_ref()
        }
        let container = values.as_ptr().cast();
        let len = values.len();
        Self { container, len, read: read::<S>, borrow: PhantomData }
    }

    #[inline]
    pub fn of<T: Sync>(container: &'a T, len: usize, read: fn(&'a T, usize) -> &'a [u8]) -> Self {
        // SAFETY: a thin pointer is ABI-compatible with `&T`, and `read` only ever gets this one back.
        let read = unsafe { mem::transmute::<fn(&'a T, usize) -> &'a [u8], Read<'a>>(read) };
        Self { container: ptr::from_ref(container).cast(), len, read, borrow: PhantomData }
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> &'a [u8] {
        assert!(row < self.len);
        // SAFETY: the row is in range, and the container is still borrowed.
        unsafe { (self.read)(self.container, row) }
    }
}
