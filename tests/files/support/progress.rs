//! How many log calls have returned on each of a child's threads, in a mapped file that outlives a kill.
#![allow(unsafe_code)]

use std::fs::File;
use std::sync::atomic::{AtomicU64, Ordering};

use memmap2::MmapRaw;

use super::{Sandbox, log_numbered};

const THREADS: usize = 4;

pub struct Progress {
    name: String,
    map: MmapRaw,
}

impl Progress {
    pub fn new(sandbox: &Sandbox, name: &str) -> Self {
        Self::map(&sandbox.write(name, [0; THREADS * 8]), name)
    }

    fn map(path: &std::path::Path, name: &str) -> Self {
        let file = File::options().read(true).write(true).open(path).unwrap();
        Self { name: name.into(), map: MmapRaw::map_raw(&file).unwrap() }
    }

    /// In a child that logs on one thread.
    pub fn open(name: &str) -> Self {
        Self::map(name.as_ref(), name)
    }

    /// Sets the count of the first thread.
    pub fn set(&self, count: u64) {
        self.counts()[0].store(count, Ordering::Release);
    }

    /// In the child: starts threads that log until the process ends, and call `pause` after each record.
    pub fn start_logging(name: &str, pause: fn()) -> &'static Self {
        let progress: &Self = Box::leak(Box::new(Self::map(name.as_ref(), name)));
        for thread in 0..THREADS {
            std::thread::spawn(move || {
                let (logger, writer) = (logtune::logger(), progress.writer(thread));
                for number in 0.. {
                    log_numbered(&logger, &writer, number..number + 1);
                    progress.counts()[thread].store(number + 1, Ordering::Release);
                    pause();
                }
            });
        }
        progress
    }

    fn counts(&self) -> &[AtomicU64; THREADS] {
        // SAFETY: the mapping is page-aligned, has that size, and is only ever used through atomics.
        unsafe { &*self.map.as_ptr().cast() }
    }

    fn writer(&self, thread: usize) -> String {
        format!("{}-{thread}", self.name)
    }

    pub fn total(&self) -> u64 {
        self.counts().iter().map(|count| count.load(Ordering::Acquire)).sum()
    }

    /// Each writer, with the number of its calls that returned.
    pub fn returned(&self) -> Vec<(String, u64)> {
        let counts = self.counts().iter().map(|count| count.load(Ordering::Acquire));
        counts.enumerate().map(|(thread, count)| (self.writer(thread), count)).collect()
    }
}
