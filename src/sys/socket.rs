//! Unix sockets: connecting without waiting, and asking who is at the other end.

use std::io;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::net::{self, AddressFamily, Shutdown, SocketAddrUnix, SocketType};

pub(crate) fn user_id() -> u32 {
    rustix::process::geteuid().as_raw()
}

/// The user that the other end had when it connected, as the kernel knows it.
#[cfg(any(target_os = "linux", target_os = "android"))]
pub(crate) fn peer_user_id(stream: &UnixStream) -> Option<u32> {
    use std::os::fd::AsRawFd;
    // rustix's type for this cannot hold the pid 0, which the kernel gives for a peer in another container.
    let mut peer = libc::ucred { pid: 0, uid: u32::MAX, gid: 0 };
    let mut size = size_of::<libc::ucred>() as libc::socklen_t;
    // SAFETY: the pointers are to a live `ucred` and to its size.
    #[allow(unsafe_code)]
    let result = unsafe {
        libc::getsockopt(
            stream.as_raw_fd(),
            libc::SOL_SOCKET,
            libc::SO_PEERCRED,
            (&raw mut peer).cast(),
            &mut size,
        )
    };
    (result == 0).then_some(peer.uid)
}

#[cfg(not(any(target_os = "linux", target_os = "android")))]
#[allow(unsafe_code)]
pub(crate) fn peer_user_id(stream: &UnixStream) -> Option<u32> {
    use std::os::fd::AsRawFd;
    let (mut user, mut group) = (u32::MAX, 0);
    // SAFETY: the pointers are to two live integers.
    (unsafe { libc::getpeereid(stream.as_raw_fd(), &mut user, &mut group) } == 0).then_some(user)
}

/// `UnixStream::connect` would wait for ever for a stopped program whose backlog is full.
pub(crate) fn connect_without_waiting(path: &Path) -> io::Result<UnixStream> {
    let address =
        SocketAddrUnix::new(path).map_err(|_| io::Error::other("the path is too long for a socket"))?;
    let stream = UnixStream::from(net::socket(AddressFamily::UNIX, SocketType::STREAM, None)?);
    stream.set_nonblocking(true)?;
    net::connect(&stream, &address)?;
    stream.set_nonblocking(false).map(|()| stream)
}

/// Waiting in `accept` would reserve the lowest free descriptor meanwhile, which may be that of a closed standard stream.
pub(crate) fn wait_for_client(listener: &UnixListener) {
    // After a failure, the `accept` that follows does the waiting.
    let _ = poll(&mut [PollFd::new(listener, PollFlags::IN)], None);
}

/// On Linux this wakes a thread that waits for a client.
pub(crate) fn shut_down(listener: &UnixListener) {
    let _ = net::shutdown(listener, Shutdown::Both);
}
