//! The control socket of a running program. One thread waits for connections, and each client gets a thread of its own.

mod attach;
mod commands;

use std::fs;
use std::io::{self, Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::PathBuf;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::socket::{Server, Socket};
use super::state::LoggerState;
use crate::config::Config;
use crate::control::directory;
use crate::control::protocol::Refusal;
use crate::control::protocol::{self, MAX_CLIENTS, MAX_REQUEST, Request};
use crate::pipeline::Mode;
use crate::process::deadlines::CONTROL_TIMEOUT;
use crate::process::signals::SignalClaim;
use crate::process::{self, fork, notice_once, threads};
use crate::sys::{NotInherited, above_standard_streams, lock, socket};

/// How long the thread pauses when it cannot accept, as when the process is out of descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Starts, moves or stops the socket, as the config says.
pub(super) fn follow_config(state: &Arc<LoggerState>) {
    // Of two changes at once, the later one to get the lock sees the newest config.
    let mut server = lock(&state.control.get().server);
    let (config, Some(inputs)) = (&state.config(), state.inputs.load_full()) else { return };
    let chosen = config.control_directory().map(|chosen| inputs.sources.environment.directory.join(chosen));
    let is_wanted = config.control() && inputs.extensions.mode == Mode::Program;
    server.take_if(|server| !is_wanted || server.chosen_directory != chosen || !server.socket.path.exists());
    if is_wanted && server.is_none() {
        let started = Server::start(Arc::downgrade(state), chosen, config);
        *server = started.map_err(|error| notice_once(format!("there is no control socket: {error}"))).ok();
    }
}

impl Server {
    fn start(
        state: Weak<LoggerState>,
        chosen_directory: Option<PathBuf>,
        config: &Config,
    ) -> io::Result<Self> {
        let path = directory::new_socket_path(&directory::prepare(chosen_directory.as_deref())?);
        // Others remove a socket that refuses connections, so it has another name until it listens.
        let unready = path.with_extension("init");
        let listener = above_standard_streams(|| UnixListener::bind(&unready))
            .and_then(|listener| fs::rename(&unready, &path).map(|()| listener));
        let listener = listener.map_err(|error| io::Error::other(format!("{}: {error}", path.display())))?;
        let listener = Arc::new(NotInherited::new(listener));
        let socket = Arc::new(Socket {
            listener: Arc::downgrade(&listener),
            path,
            forks: fork::forks(),
            is_closed: AtomicBool::new(false),
            clients: AtomicUsize::new(0),
        });
        let server = Self {
            chosen_directory,
            socket: Arc::clone(&socket),
            _signals: (config.process_hooks() && config.flush_on_signal()).then(SignalClaim::new),
        };
        if config.process_hooks() {
            process::register(Arc::downgrade(&socket) as Weak<Socket>);
        }
        threads::spawn("control", move || socket.accept(&listener, &state)).map(|()| server)
    }
}

impl Socket {
    fn accept(self: Arc<Self>, listener: &UnixListener, state: &Weak<LoggerState>) {
        loop {
            socket::wait_for_client(listener);
            if self.is_closed.load(SeqCst) {
                return;
            }
            match above_standard_streams(|| Ok(listener.accept()?.0)) {
                Ok(stream) => self.admit(NotInherited::new(stream), state.clone()),
                Err(_) => std::thread::sleep(ACCEPT_PAUSE),
            }
        }
    }

    fn admit(self: &Arc<Self>, stream: NotInherited<UnixStream>, state: Weak<LoggerState>) {
        // A new connection has room for a short answer, so refusing does not wait.
        if socket::peer_user_id(&stream).is_none_or(|peer| peer != socket::user_id() && peer != 0) {
            return drop(answer(&stream, Err("only the program's own user and root are let in".into())));
        }
        if self.clients.load(SeqCst) >= MAX_CLIENTS {
            return drop(answer(
                &stream,
                Err(format!("the program has {MAX_CLIENTS} clients already").into()),
            ));
        }
        self.clients.fetch_add(1, SeqCst);
        let seat = Seat(Arc::clone(self));
        let _ = threads::spawn("client", move || {
            let seat = seat;
            let _ = match read_request(&stream) {
                Ok(Some(Request::Attach { level, conditions })) => {
                    attach::serve(&stream, &state, level, &conditions, &seat.0.is_closed)
                }
                Ok(Some(request)) => answer(
                    &stream,
                    state
                        .upgrade()
                        .ok_or("the logger is gone".into())
                        .and_then(|state| commands::run(&state, request)),
                ),
                Ok(None) => Ok(()),
                Err(refusal) => answer(&stream, Err(refusal.into())),
            };
        });
    }
}

/// One of the places for clients.
struct Seat(Arc<Socket>);

impl Drop for Seat {
    fn drop(&mut self) {
        self.0.clients.fetch_sub(1, SeqCst);
    }
}

/// Returns `None` if the client has only looked whether the program listens.
fn read_request(mut stream: &UnixStream) -> Result<Option<Request>, String> {
    let (deadline, mut line, mut buffer) = (Instant::now() + CONTROL_TIMEOUT, Vec::new(), [0; 4096]);
    loop {
        let read = stream
            .set_read_timeout(Some(deadline.saturating_duration_since(Instant::now())))
            .and_then(|()| stream.read(&mut buffer));
        let length = read.map_err(|_| "no whole request came in time")?;
        let end = buffer[..length].iter().position(|byte| *byte == b'\n');
        line.extend(&buffer[..end.unwrap_or(length)]);
        if line.len() > MAX_REQUEST {
            return Err("the request is larger than 64 KiB".into());
        } else if end.is_some() || length == 0 {
            return (length > 0 || !line.is_empty()).then(|| Request::parse(&line)).transpose();
        }
    }
}

fn answer(mut stream: &UnixStream, answer: Result<serde_json::Value, Refusal>) -> io::Result<()> {
    stream.set_write_timeout(Some(CONTROL_TIMEOUT))?;
    stream.write_all(protocol::answer_line(answer).as_bytes())
}
