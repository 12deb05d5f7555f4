//! The two standard streams that a logger writes to.

use std::io::IsTerminal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stream {
    Stdout,
    Stderr,
}

impl Stream {
    /// Returns true for a terminal that reads escape codes. A Windows console is switched to doing so.
    pub fn prepare_terminal(self) -> bool {
        self.is_terminal() && super::platform::enable_escape_codes(self)
    }

    /// Returns the present columns and rows of the stream's terminal, if it reports them.
    pub fn size(self) -> Option<(usize, usize)> {
        #[cfg(any(unix, windows))]
        let size = match self {
            Self::Stdout => terminal_size::terminal_size_of(std::io::stdout()),
            Self::Stderr => terminal_size::terminal_size_of(std::io::stderr()),
        }
        .map(|(columns, rows)| (columns.0.into(), rows.0.into()));
        #[cfg(not(any(unix, windows)))]
        let size = None;
        size
    }

    pub fn columns(self) -> Option<usize> {
        self.size().map(|(columns, _)| columns)
    }

    /// Returns true if the stream's device and inode are these, written as `DEVICE:INODE`.
    pub fn has_identity(self, identity: &str) -> bool {
        #[cfg(unix)]
        let own = rustix::fs::fstat(if self == Self::Stdout {
            rustix::stdio::stdout()
        } else {
            rustix::stdio::stderr()
        })
        .map(|status| format!("{}:{}", status.st_dev, status.st_ino))
        .ok();
        #[cfg(not(unix))]
        let own: Option<String> = None;
        own.is_some_and(|own| own == identity)
    }

    pub fn is_terminal(self) -> bool {
        match self {
            Self::Stdout => std::io::stdout().is_terminal(),
            Self::Stderr => std::io::stderr().is_terminal(),
        }
    }
}
