//! Staying under a cap on the process's memory, as `ulimit -v` and `ulimit -d` set one.
//!
//! A failed allocation cannot be recovered from, so a job has to stop before one fails. It measures the process
//! whenever it polls its limits. Without a cap, or where the system does not tell its use, nothing is measured.

use super::error::{Error, Result};
use super::release_freed_memory;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

/// A measurement takes some microseconds, and is reused for this many. A job touches a few megabytes in that time.
const MICROSECONDS_BETWEEN_MEASUREMENTS: u64 = 500;
/// One over this of a job's room is kept for printing and saving what it has found,
const RESERVE_SHARE: usize = 16;
/// but no more than this.
const MAX_RESERVE: usize = 64 << 20;
/// A new thread needs a default stack, a stack for signals and some heap. It panics if it gets only the first.
pub(crate) const FOR_A_SMALL_THREAD: usize = 4 << 20;

/// The memory of the process, in bytes.
#[derive(Clone, Copy)]
struct Usage {
    /// What may still be mapped under the caps.
    headroom: usize,
    /// The pages of data that have been touched. The unfilled part of a vector is mapped, but not touched.
    touched: usize,
}

#[cfg(target_os = "linux")]
impl Usage {
    /// `None` without a cap.
    fn now() -> Option<Self> {
        let caps = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
            let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
            // SAFETY: the call only writes to `limit`.
            unsafe { libc::getrlimit(resource, &mut limit) };
            usize::try_from(limit.rlim_cur).ok().filter(|_| limit.rlim_cur != libc::RLIM_INFINITY)
        });
        caps[0].or(caps[1])?;
        // SAFETY: the call has no preconditions.
        let page = usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()?;
        let text = std::fs::read_to_string("/proc/self/statm").ok()?;
        let sizes: Vec<usize> = text.split_whitespace().filter_map(|pages| pages.parse().ok()).collect();
        let [mapped, resident, shared, _, _, data, ..] = sizes[..] else { return None };
        let left =
            caps.into_iter().zip([mapped, data]).filter_map(|(cap, used)| Some(cap?.saturating_sub(used * page)));
        Some(Self { headroom: left.min()?, touched: resident.saturating_sub(shared) * page })
    }
}

#[cfg(not(target_os = "linux"))]
impl Usage {
    fn now() -> Option<Self> {
        None
    }
}

/// The bytes that may still be mapped, if there is a cap.
pub(crate) fn headroom() -> Option<usize> {
    Usage::now().map(|usage| usage.headroom)
}

pub(crate) fn has_room_for(bytes: usize) -> bool {
    headroom().is_none_or(|headroom| headroom >= bytes)
}

/// Keeps the GNU allocator from wasting a small cap. It affects the whole process.
pub(crate) fn economise() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(headroom) = headroom() {
        // By default each thread maps 64 MB for an arena, and freed blocks of up to 32 MB stay mapped.
        let (arenas, block) = ((headroom >> 30).clamp(1, 64), (headroom / 256).clamp(128 << 10, 32 << 20));
        // SAFETY: these calls only set parameters of the allocator.
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, arenas as libc::c_int);
            libc::mallopt(libc::M_MMAP_THRESHOLD, block as libc::c_int);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * block as libc::c_int);
        }
    }
}

/// Watches the memory of one job. Clones share their measurements.
#[derive(Clone, Debug)]
pub(crate) struct MemoryWatch(Option<Arc<Capped>>);

#[derive(Debug)]
struct Capped {
    began: Instant,
    /// The headroom and the touched memory when the job began.
    room: usize,
    touched_before: usize,
    /// The last measurement, and its time in microseconds.
    headroom: AtomicUsize,
    used: AtomicUsize,
    measured_at: AtomicU64,
}

impl MemoryWatch {
    pub fn new() -> Self {
        Self(Usage::now().map(|Usage { headroom, touched }| {
            let (used, measured_at) = Default::default();
            let (began, room) = (Instant::now(), headroom);
            Arc::new(Capped { began, room, touched_before: touched, headroom: headroom.into(), used, measured_at })
        }))
    }

    /// Fails unless `bytes` more can be mapped, or if only the reserve is left.
    #[inline]
    pub fn expect_room_for(&self, bytes: usize) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |capped| capped.expect(bytes, |_, headroom| bytes <= headroom))
    }

    /// Fails unless the job's tables can grow further, with `later` more bytes kept for the work that follows.
    #[inline]
    pub fn expect_room_to_grow(&self, later: usize) -> Result<()> {
        // A vector maps up to twice what it holds, so any of them may double as long as the job has touched no more
        // than half its room. The headroom is for solving what has been built.
        self.0.as_ref().map_or(Ok(()), |capped| {
            capped.expect(0, |used, headroom| {
                used.saturating_mul(2).saturating_add(later) <= capped.room
                    && (used / 2).saturating_add(later) <= headroom
            })
        })
    }
}

impl Capped {
    /// `is_enough` gets the memory that the job has touched, and the headroom. `bytes` are about to be mapped.
    fn expect(&self, bytes: usize, is_enough: impl Fn(usize, usize) -> bool) -> Result<()> {
        let now = self.began.elapsed().as_micros() as u64;
        if bytes >= self.room / RESERVE_SHARE
            || now >= self.measured_at.load(Relaxed) + MICROSECONDS_BETWEEN_MEASUREMENTS
        {
            self.measure(now);
        }
        let holds = || {
            let headroom = self.headroom.load(Relaxed);
            headroom >= MAX_RESERVE.min(self.room / RESERVE_SHARE) && is_enough(self.used.load(Relaxed), headroom)
        };
        if holds() {
            return Ok(());
        }
        // Memory may have been freed since, as it is after one property has been stopped and the next begins.
        release_freed_memory();
        self.measure(now);
        if holds() { Ok(()) } else { Err(Error::out_of_memory()) }
    }

    #[cold]
    fn measure(&self, now: u64) {
        self.measured_at.store(now, Relaxed);
        if let Some(Usage { headroom, touched }) = Usage::now() {
            self.headroom.store(headroom, Relaxed);
            self.used.store(touched.saturating_sub(self.touched_before), Relaxed);
        }
    }
}
