//! What a logger keeps of its control socket, and closing that socket.

use std::fs;
use std::os::unix::net::UnixListener;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};

use crate::control::directory;
use crate::process::deadlines::LAST_ATTACHED_WRITE_TIMEOUT;
use crate::process::fork;
use crate::process::shutdown::Participant;
use crate::process::signals::SignalClaim;
use crate::sys::socket::shut_down;
use crate::sys::{Mutex, NotInherited};

#[derive(Default)]
pub(super) struct Control {
    pub server: Mutex<Option<Server>>,
    /// The ids of the levels that clients have set.
    pub levels: Mutex<Vec<u64>>,
}

/// Dropping it closes the socket.
pub(super) struct Server {
    pub chosen_directory: Option<PathBuf>,
    pub socket: Arc<Socket>,
    pub _signals: Option<SignalClaim>,
}

pub(super) struct Socket {
    pub path: PathBuf,
    pub listener: std::sync::Weak<NotInherited<UnixListener>>,
    pub forks: u32,
    pub is_closed: AtomicBool,
    pub clients: AtomicUsize,
}

impl Drop for Server {
    fn drop(&mut self) {
        self.socket.close();
    }
}

impl Participant for Socket {
    fn flush(&self) {}

    /// Attached clients get a moment for the last records.
    fn finish(&self) {
        self.close();
        let deadline = Instant::now() + LAST_ATTACHED_WRITE_TIMEOUT;
        while self.forks == fork::forks() && self.clients.load(SeqCst) > 0 && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

impl Socket {
    fn close(&self) {
        if self.forks == fork::forks() && !self.is_closed.swap(true, SeqCst) {
            // The connection wakes the thread, which then ends. Shutting down does that where the file has been removed.
            drop(directory::connect(&self.path));
            if let Some(listener) = &self.listener.upgrade() {
                shut_down(listener);
            }
            let _ = fs::remove_file(&self.path);
        }
    }
}
