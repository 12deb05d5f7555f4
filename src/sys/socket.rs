//! Unix sockets: connecting without waiting, and asking who is at the other end.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixStream;
use std::path::Path;

pub(crate) fn user_id() -> u32 {
    // SAFETY: it has no arguments, and cannot fail.
    unsafe { libc::geteuid() }
}

/// The user that the other end had when it connected, as the kernel knows it.
#[cfg(any(target_os = "linux", target_os = "android"))]
pub(crate) fn peer_user_id(stream: &UnixStream) -> Option<u32> {
    let (mut peer, mut size) =
        (libc::ucred { pid: 0, uid: u32::MAX, gid: 0 }, size_of::<libc::ucred>() as libc::socklen_t);
    // SAFETY: the pointers are to a live `ucred` and to its size.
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
pub(crate) fn peer_user_id(stream: &UnixStream) -> Option<u32> {
    let (mut user, mut group) = (u32::MAX, 0);
    // SAFETY: the pointers are to two live integers.
    (unsafe { libc::getpeereid(stream.as_raw_fd(), &mut user, &mut group) } == 0).then_some(user)
}

/// `UnixStream::connect` would wait for ever for a stopped program whose backlog is full.
pub(crate) fn connect_without_waiting(path: &Path) -> io::Result<UnixStream> {
    // SAFETY: all zeroes is a valid `sockaddr_un`.
    let mut address: libc::sockaddr_un = unsafe { std::mem::zeroed() };
    let bytes = path.as_os_str().as_bytes();
    if bytes.len() >= address.sun_path.len() {
        return Err(io::Error::other("the path is too long for a socket"));
    }
    address.sun_family = libc::AF_UNIX as libc::sa_family_t;
    address.sun_path.iter_mut().zip(bytes).for_each(|(slot, byte)| *slot = *byte as libc::c_char);
    // SAFETY: it takes no pointers.
    let descriptor = unsafe { libc::socket(libc::AF_UNIX, libc::SOCK_STREAM, 0) };
    if descriptor < 0 {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the descriptor is new, and has no other owner.
    let stream = unsafe { UnixStream::from_raw_fd(descriptor) };
    stream.set_nonblocking(true)?;
    // SAFETY: the pointer and the size are those of a live address.
    if unsafe {
        libc::connect(descriptor, (&raw const address).cast(), size_of_val(&address) as libc::socklen_t)
    } != 0
    {
        return Err(io::Error::last_os_error());
    }
    stream.set_nonblocking(false).map(|()| stream)
}

/// Waiting in `accept` would reserve the lowest free descriptor meanwhile, which may be that of a closed standard stream.
pub(crate) fn wait_for_client(listener: &std::os::unix::net::UnixListener) {
    let mut wanted = libc::pollfd { fd: listener.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: the pointer is to one live `pollfd`. After a failure, the `accept` that follows does the waiting.
    unsafe { libc::poll(&mut wanted, 1, -1) };
}

/// On Linux this wakes a thread that waits for a client.
pub(crate) fn shut_down(listener: &std::os::unix::net::UnixListener) {
    // SAFETY: the descriptor is open for as long as the reference lives.
    unsafe { libc::shutdown(listener.as_raw_fd(), libc::SHUT_RDWR) };
}
