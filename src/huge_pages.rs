//! The system's allocator, on huge pages. A large model is many small things, each written once, and faulting their
//! pages in four kilobytes at a time takes a quarter of the time to load it.
//!
//! This is all the `unsafe` code that there is. The system still does the allocating, and what is added here is only
//! advice, which changes no byte and may be refused.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering};

use nix::libc;

/// The C library carves a thread's small blocks out of regions of this size and alignment.
const REGION: usize = 64 << 20;
/// A block this large gets a mapping of its own, which grows without being copied and is given back when freed.
const LARGE: usize = 16 << 20;

/// The regions that have had the advice lately, so that it is seldom repeated.
static ADVISED: [AtomicUsize; 64] = [const { AtomicUsize::new(0) }; 64];

struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

/// Has each region opened whole. Left alone it opens a few kilobytes at a time, where no huge page fits.
///
/// # Safety
/// No other thread may be running.
pub unsafe fn prepare() {
    // SAFETY: both settings only say when to ask the kernel for memory, and no other thread is allocating.
    unsafe {
        libc::mallopt(libc::M_TOP_PAD, REGION as libc::c_int);
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE as libc::c_int);
    }
}

#[inline]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    let region = block.addr() / REGION;
    let known = &ADVISED[region % ADVISED.len()];
    if size >= LARGE {
        advise(block.addr(), size);
    } else if known.load(Ordering::Relaxed) != region {
        known.store(region, Ordering::Relaxed);
        advise(region * REGION, REGION);
    }
    block
}

#[cold]
fn advise(start: usize, size: usize) {
    const PAGE: usize = 4096;
    let slack = start % PAGE;
    // SAFETY: this advice neither reads, writes nor unmaps anything, whatever the range.
    unsafe {
        libc::madvise(
            std::ptr::without_provenance_mut(start - slack),
            size + slack,
            libc::MADV_HUGEPAGE,
        )
    };
}

// SAFETY: each call is passed on to `System` as it came, and its result is passed back as it is.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
