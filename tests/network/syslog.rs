//! syslog on plain sockets.

use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::os::unix::net::{UnixDatagram, UnixListener};

use logtune::{Builder, Logger, custom, error, info, log, scope};

use crate::common::{Sandbox, at, run};
use crate::receivers::HeldPort;
use crate::receivers::rfc5424::{Message, read_frame};
use crate::support::*;

struct Udp(UdpSocket);

impl Udp {
    fn start(change: impl FnOnce(Builder) -> Builder) -> (Logger, Self) {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.set_read_timeout(Some(DEADLINE)).unwrap();
        (
            change(output("syslog", format!("udp://{}", socket.local_addr().unwrap()))).build().unwrap(),
            Self(socket),
        )
    }

    fn datagram(&self) -> Vec<u8> {
        let mut buffer = vec![0; 1 << 16];
        let length = self.0.recv(&mut buffer).unwrap();
        buffer[..length].into()
    }

    fn next(&self) -> Message {
        Message::parse(&self.datagram())
    }
}

fn accept(listener: &TcpListener) -> BufReader<TcpStream> {
    listener.set_nonblocking(true).unwrap();
    let mut accepted = None;
    wait_until("the output connects", || {
        accepted = listener.accept().ok();
        accepted.is_some()
    });
    let (stream, _) = accepted.unwrap();
    stream.set_nonblocking(false).unwrap();
    stream.set_read_timeout(Some(DEADLINE)).unwrap();
    BufReader::new(stream)
}

fn texts(stream: &mut impl BufRead, count: usize) -> Vec<String> {
    (0..count).map(|_| Message::parse(&read_frame(stream)).text).collect()
}

fn tcp(port: &HeldPort) -> Builder {
    output("syslog", format!("tcp://{}", port.address()))
}

#[test]
fn a_record_has_the_header_and_the_structured_data() {
    let (logger, udp) = Udp::start(|builder| {
        let builder = builder.clock(|| at("2026-04-23T16:00:00.123Z")).timezone("Asia/Kolkata");
        builder
            .set("outputs.out.service_name", "shop")
            .set("outputs.out.facility", "local3")
            .redact(["password"])
    });
    let db = logger.named("db");
    let line = scope!("request"; id = 7).run(|| {
        error!(logger: db, target: "sql", "failed"; tries = 3, password = "x");
        line!() - 1
    });
    let message = udp.next();
    assert_eq!((message.priority, &*message.time), (19 * 8 + 3, "2026-04-23T21:30:00.123+05:30"));
    assert_eq!(message.host, gethostname::gethostname().to_str().unwrap());
    assert_eq!(
        [message.app.as_str(), &message.pid, &message.id],
        ["shop", &std::process::id().to_string(), "-"]
    );
    let own =
        ["level", "target", "file", "line", "name", "scope"].map(|name| message.get("record", name).unwrap());
    assert_eq!(own, ["error", "sql", "syslog.rs", &line.to_string(), "db", "request"]);
    assert_eq!(message.get("record", "id").unwrap().len(), 8);
    assert_eq!(
        ["tries", "password", "id"].map(|name| message.get("fields", name).unwrap()),
        ["3", "[REDACTED]", "7"]
    );
    assert_eq!(message.text, "[db] failed { tries: 3, password: '[REDACTED]', id: 7 }");
    assert!(!message.has_bom);

    custom!(logger: logger, "GET", "/health", "grüß");
    let message = udp.next();
    assert_eq!((&*message.id, message.get("record", "context")), ("GET", Some("/health")));
    assert_eq!((message.has_bom, &*message.text), (true, "[GET] (/health) grüß"));
}

#[test]
fn each_level_has_its_severity() {
    let (logger, udp) = Udp::start(|builder| builder.level("silly").set("levels.audit.priority", 45));
    for (level, severity) in [
        ("silly", 7),
        ("trace", 7),
        ("debug", 7),
        ("verbose", 7),
        ("info", 6),
        ("success", 6),
        ("http", 6),
        ("warn", 4),
        ("audit", 4),
        ("error", 3),
        ("critical", 2),
        ("fatal", 2),
        ("log", 6),
    ] {
        log!(logger: logger, level, "x");
        assert_eq!(udp.next().priority, 8 + severity, "{level}");
    }
}

#[test]
fn any_text_gives_a_valid_message() {
    let (logger, udp) =
        Udp::start(|builder| builder.set("outputs.out.service_name", "my säfe app".repeat(9)));
    info!(logger: logger, "a\n<13>1 b\x1b"; "k=]\" é" = "\"a\\]\n", "" = 1, cause = Timeout::new());
    let message = udp.next();
    assert!(
        message.app.starts_with("my_s_fe_app") && message.text.starts_with("a\n    <13>1 b\\x1b"),
        "{message:?}"
    );
    assert_eq!((message.get("fields", "k_____"), message.get("fields", "-")), (Some("\"a\\]\\n"), Some("1")));
    assert_eq!(message.get("fields", "cause"), Some("Timeout: timed out\\nCaused by: no route"));

    let mut random = fastrand::Rng::with_seed(5424);
    let mut text = |most| -> String {
        let alphabet = ['a', ' ', '"', '\\', ']', '[', '=', '\n', '\0', 'é', '\u{feff}', '😀'];
        (0..random.usize(..most)).map(|_| random.choice(alphabet).unwrap()).collect()
    };
    for _ in 0..200 {
        let fields: logtune::Fields = (0..8).map(|_| (text(50), text(900))).collect();
        custom!(logger: logger.with(fields), text(50), text(2000), "end");
        let datagram = udp.datagram();
        let message = Message::parse(&datagram);
        assert!(datagram.len() - message.text.len() < 4500, "{message:?}");
    }
}

#[test]
fn a_long_message_is_cut_with_a_mark() {
    let long = "é".repeat(150_000);
    let (logger, udp) = Udp::start(|builder| builder);
    info!(logger: logger, "{long}");
    assert!(udp.next().text.ends_with("éé…[truncated]"));

    let port = HeldPort::new();
    let (usual, generous) = (tcp(&port), tcp(&port).set("outputs.out.max_record_size", "1 MB"));
    let (listener, usual, generous) = (port.listen(), usual.build().unwrap(), generous.build().unwrap());
    info!(logger: usual, "{long}");
    let frame = read_frame(&mut accept(&listener));
    assert!((7990..=8000).contains(&frame.len()) && frame.ends_with("…[truncated]".as_bytes()));
    info!(logger: generous, "{long}");
    assert!(texts(&mut accept(&listener), 1) == [long]);
}

#[test]
fn a_json_format_is_the_message() {
    let (logger, udp) = Udp::start(|builder| builder.set("outputs.out.format", "json"));
    info!(logger: logger, "a\nb"; n = 1);
    let json: serde_json::Value = serde_json::from_str(&udp.next().text).unwrap();
    assert_eq!((json["message"].as_str(), json["n"].as_u64()), (Some("a\nb"), Some(1)));
}

#[test]
fn tcp_waits_for_its_receiver_and_follows_a_restart() {
    let port = HeldPort::new();
    let logger = tcp(&port).build().unwrap();
    log_numbered(&logger, 0..100);
    wait_until("a flush names the cause", || {
        logger.flush().unwrap_err().io_kind() == Some(std::io::ErrorKind::ConnectionRefused)
    });
    let listener = port.listen();
    drain(&logger);
    let mut first = accept(&listener);
    assert_eq!(texts(&mut first, 100), numbered(0..100));
    // Unlike a drop, this also reaches a copy that another test's child process holds for a moment.
    first.get_ref().shutdown(std::net::Shutdown::Both).unwrap();
    log_numbered(&logger, 100..200);
    assert_eq!(texts(&mut accept(&listener), 100), numbered(100..200));
}

#[test]
fn a_receiver_that_reads_nothing_costs_only_counted_records() {
    let (sandbox, port) = (Sandbox::new(), HeldPort::new());
    let builder = with_file(tcp(&port), &sandbox).set("outputs.out.queue", "200 kB");
    let (listener, logger) = (port.listen(), builder.set("outputs.out.timeout", "1h").build().unwrap());
    let filler = "x".repeat(7000);
    (0..1500).for_each(|number| info!(logger: logger, to: "out", "{number} {filler}"));
    info!(logger: logger, to: "file", "alive");
    wait_until("the file has its record", || {
        stored(&sandbox).iter().any(|record| record["message"] == "alive")
    });

    let (mut stream, mut numbers, mut lost) = (accept(&listener), Vec::<u64>::new(), 0);
    while numbers.len() as u64 + lost < 1500 {
        let message = Message::parse(&read_frame(&mut stream));
        match message.get("fields", "lost") {
            Some(count) => lost += count.parse::<u64>().unwrap(),
            None => numbers.push(message.text.split(' ').next().unwrap().parse().unwrap()),
        }
    }
    assert!(lost > 0 && numbers.len() as u64 + lost == 1500 && numbers.is_sorted_by(|a, b| a < b));
    wait_until("the file has the count", || losses(&sandbox) == lost);
}

#[test]
fn a_unix_socket_may_come_late_and_be_replaced() {
    let sandbox = Sandbox::new();
    let path = sandbox.path("log");
    let logger = output("syslog", format!("unix://{}", path.display())).build().unwrap();
    log_numbered(&logger, 0..50);
    assert!(logger.flush().is_err());
    for range in [0..50, 50..100] {
        let socket = UnixDatagram::bind(&path).unwrap();
        socket.set_read_timeout(Some(DEADLINE)).unwrap();
        if range.start > 0 {
            log_numbered(&logger, range.clone());
        }
        let mut buffer = [0; 1024];
        let mut next =
            || socket.recv(&mut buffer).map(|length| Message::parse(&buffer[..length]).text).unwrap();
        assert_eq!(range.clone().map(|_| next()).collect::<Vec<_>>(), numbered(range));
        socket.shutdown(std::net::Shutdown::Read).unwrap();
        std::fs::remove_file(&path).unwrap();
    }
}

#[test]
fn a_unix_stream_gets_a_line_for_each_record_under_the_name_of_the_program() {
    let sandbox = Sandbox::new();
    let listener = UnixListener::bind(sandbox.path("log")).unwrap();
    write_config(&sandbox, "syslog", "./log", "");
    let ran = run(&mut sandbox.logtune(&["log", "one\ntwo"]));
    assert_eq!((ran.code, &*ran.stderr), (Some(0), ""));
    let lines: Vec<_> = BufReader::new(listener.accept().unwrap().0).lines().map(Result::unwrap).collect();
    let message = Message::parse(lines[0].as_bytes());
    assert_eq!((lines.len(), &*message.app, &*message.text), (1, "logtune", "one\\n    two"));
    assert_eq!(message.get("record", "line"), None);
}

#[test]
fn the_command_waits_for_a_receiver_that_is_slower_than_its_input() {
    const LINES: usize = 40_000;
    let (sandbox, receiver) = (Sandbox::new(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let address = receiver.local_addr().unwrap();
    sandbox.write(
        "logger.toml",
        format!("console = false\ndisable_file = true\n[outputs.syslog]\naddress = 'tcp://{address}'"),
    );
    let input = sandbox.write("input", "a line of input\n".repeat(LINES));
    let mut command = sandbox.logtune(&["log"]).stdin(std::fs::File::open(input).unwrap()).spawn().unwrap();
    let connection = receiver.accept().unwrap().0;
    std::thread::sleep(std::time::Duration::from_secs(2));
    assert_eq!(std::io::read_to_string(connection).unwrap().matches("a line of input").count(), LINES);
    assert!(command.wait().unwrap().success());
}
