//! The example service under load, while its config is rewritten.

#[path = "../../examples/service.rs"]
mod example;

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::os::unix::fs::symlink;
use std::process::Child;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use base64::Engine;
use logtune::{Logger, Record};
use serde_json::Value;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::common::Sandbox;
use crate::support::{DEADLINE, Gate, SEVERAL_POLLS, is_child, json_lines, rerun, wait_until};

const PASSWORD: &str = "planted-hunter2";
const CLIENTS: usize = 1000;
const TYPO: u64 = 99;

/// The example's config, with a revision that each record shows. `max_files` makes each edit reopen the files.
fn config(revision: u64, level: &str) -> String {
    include_str!("../../examples/service.toml")
        .replace("level = \"info\"", level)
        .replace(
            "max_files = 14",
            &format!("max_files = {}\nrotate = false\nmax_size = '1 GB'", 14 + revision),
        )
        .replace("[fields]", &format!("[fields]\nrevision = {revision}"))
}

struct Service {
    sandbox: Sandbox,
    process: Child,
}

impl Service {
    /// Its config lies behind two links, as Kubernetes mounts one.
    fn start(config: &str) -> Self {
        allow_many_sockets();
        let sandbox = Sandbox::new();
        sandbox.write("..v1/logger.toml", config);
        symlink("..v1", sandbox.path("..data")).unwrap();
        symlink("..data/logger.toml", sandbox.path("logger.toml")).unwrap();
        Self::start_in(sandbox)
    }

    fn start_in(sandbox: Sandbox) -> Self {
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| File::create(sandbox.path(name)).unwrap());
        let process = rerun(&sandbox).env("PORT", "0").stdout(stdout).stderr(stderr).spawn();
        Self { sandbox, process: process.unwrap() }
    }

    fn address(&self) -> String {
        wait_until("the service listens", || self.sandbox.read("stdout").contains("listening on"));
        self.sandbox
            .read("stdout")
            .split_once("listening on ")
            .unwrap()
            .1
            .split_whitespace()
            .next()
            .unwrap()
            .into()
    }

    /// Follows the file until one line has all the texts.
    fn wait_for(&self, file: &str, texts: &[&str]) {
        wait_until(&format!("{file} exists"), || self.sandbox.path(file).exists());
        let (mut reader, mut line) =
            (BufReader::new(File::open(self.sandbox.path(file)).unwrap()), Vec::new());
        wait_until(&format!("{file} has {texts:?}"), || {
            while reader.read_until(b'\n', &mut line).unwrap() > 0 && line.ends_with(b"\n") {
                let whole = String::from_utf8(std::mem::take(&mut line)).unwrap();
                if texts.iter().all(|text| whole.contains(text)) {
                    return true;
                }
            }
            false
        });
    }

    /// Until one of ureq's debug records is written under that revision, at once or replayed.
    fn wait_for_revision(&self, revision: u64) {
        self.wait_for("logs/log.jsonl", &[&format!("\"revision\":{revision},"), "\"target\":\"ureq"]);
    }

    #[allow(unsafe_code)]
    fn terminate(&mut self) {
        // SAFETY: the id is that of our own child, which has not been waited for.
        assert_eq!(unsafe { libc::kill(self.process.id() as libc::pid_t, libc::SIGTERM) }, 0);
        wait_until("the service has ended", || self.process.try_wait().unwrap().is_some());
        assert!(self.process.wait().unwrap().success(), "{}", self.sandbox.read("stderr"));
    }

    fn notices(&self) -> Vec<String> {
        self.sandbox
            .read("stderr")
            .lines()
            .filter(|line| line.starts_with("logtune:"))
            .map(Into::into)
            .collect()
    }

    fn assert_masked_in(&self, files: &[&str]) {
        for file in files {
            let text = self.sandbox.read(file);
            assert!(text.contains("[REDACTED]") && !text.contains(PASSWORD), "{file}");
        }
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[allow(unsafe_code)]
fn allow_many_sockets() {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: both calls get a pointer to a live `rlimit`.
    unsafe {
        assert_eq!(libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit), 0);
        limit.rlim_cur = limit.rlim_cur.max(4096).min(limit.rlim_max);
        assert_eq!(libc::setrlimit(libc::RLIMIT_NOFILE, &limit), 0);
    }
}

/// The response's status, which is all that these requests get.
async fn get(stream: &mut TcpStream, path: &str, id: &str) -> u16 {
    let login = base64::engine::general_purpose::STANDARD.encode(format!("ada:{PASSWORD}"));
    let user = if id == "of-user-42" { "x-user-id: 42\r\n" } else { "" };
    let request = format!(
        "GET {path} HTTP/1.1\r\nhost: shop\r\n{user}x-request-id: {id}\r\nauthorization: Basic {login}\r\n\r\n"
    );
    stream.write_all(request.as_bytes()).await.unwrap();
    let mut response = Vec::new();
    while !response.windows(4).any(|end| end == b"\r\n\r\n") {
        assert_ne!(tokio::time::timeout(DEADLINE, stream.read_buf(&mut response)).await.unwrap().unwrap(), 0);
    }
    std::str::from_utf8(&response[9..12]).unwrap().parse().unwrap()
}

fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap()
}

/// Keeps one request in flight on each connection while `meanwhile` runs. Request N orders item N. Returns how
/// many there were.
fn load(address: &str, clients: usize, meanwhile: impl FnOnce()) -> u64 {
    let (runtime, is_done, count) =
        (runtime(), Arc::new(AtomicBool::new(false)), Arc::new(AtomicU64::new(0)));
    let streams: Vec<_> =
        (0..clients).map(|_| runtime.block_on(TcpStream::connect(address)).unwrap()).collect();
    let order = |mut stream: TcpStream| {
        let (is_done, count) = (Arc::clone(&is_done), Arc::clone(&count));
        runtime.spawn(async move {
            loop {
                let item = count.fetch_add(1, Ordering::Relaxed);
                let status = get(&mut stream, &format!("/orders/{item}"), &item.to_string()).await;
                assert_eq!(status, if item.is_multiple_of(10) { 409 } else { 200 });
                if is_done.load(Ordering::Relaxed) {
                    return;
                }
            }
        })
    };
    let tasks: Vec<_> = streams.into_iter().map(order).collect();
    meanwhile();
    is_done.store(true, Ordering::Relaxed);
    tasks.into_iter().for_each(|task| runtime.block_on(task).unwrap());
    count.load(Ordering::Relaxed)
}

fn text<'a>(record: &'a Value, key: &str) -> &'a str {
    record[key].as_str().unwrap_or_default()
}

/// Each request has its own records, once, and none of another's.
fn assert_whole(records: &[Value], requests: u64) {
    let ids: HashSet<_> = records.iter().map(|record| text(record, "id")).collect();
    assert_eq!(ids.len(), records.len(), "a record is doubled");
    let mut by_request = HashMap::<_, Vec<_>>::new();
    records.iter().for_each(|record| by_request.entry(text(record, "request_id")).or_default().push(record));
    let outside: Vec<_> = by_request
        .remove("")
        .unwrap()
        .iter()
        .map(|record| text(record, "message"))
        .filter(|message| !message.starts_with("config reloaded"))
        .collect();
    assert!(matches!(outside[..], [first, "stopped"] if first.starts_with("listening")), "{outside:?}");
    assert_eq!(by_request.len() as u64, requests);
    for item in 0..requests {
        let (debug, others): (Vec<&Value>, Vec<&Value>) =
            by_request[item.to_string().as_str()].iter().partition(|record| record["level"] == "debug");
        let mut expected =
            ["order of", "reserving", "asking for"].map(|what| format!("{what} item {item}")).to_vec();
        expected.extend(item.is_multiple_of(10).then(|| format!("cannot reserve item {item}")));
        expected.push(format!("/orders/{item}"));
        let mut seen: Vec<_> = others
            .iter()
            .map(|record| text(record, "message").to_owned() + text(record, "context"))
            .collect();
        // While a file is reopened, its old and its new buffer may reach it in either order.
        seen.sort();
        expected.sort();
        assert_eq!(seen, expected);
        let (from_ureq, own): (Vec<&Value>, Vec<&Value>) =
            debug.iter().partition(|record| text(record, "target").starts_with("ureq"));
        assert!(from_ureq.iter().all(|record| record["item"] == item), "{from_ureq:?}");
        assert!(
            own.len() <= 1
                && own.iter().all(|record| record["message"] == format!("signing in for item {item}"))
        );
    }
}

#[test]
fn a_thousand_concurrent_requests_keep_their_ids_and_records_across_reloads() {
    if is_child() {
        return example::main().unwrap();
    }
    let (info, debug) = ("level = \"info\"", "level = \"debug\"");
    let mut service = Service::start(&config(1, info));
    let requests = load(&service.address(), CLIENTS, || {
        let sandbox = &service.sandbox;
        service.wait_for_revision(1);

        sandbox.write("logger.toml", config(2, debug));
        service.wait_for_revision(2);

        fs::rename(sandbox.write("..v1/next", config(3, info)), sandbox.path("..v1/logger.toml")).unwrap();
        service.wait_for_revision(3);

        sandbox.write("logger.toml", config(TYPO, "level = \"debgu\""));
        service.wait_for("stderr", &["debgu"]);
        std::thread::sleep(SEVERAL_POLLS);

        sandbox.write("..v2/logger.toml", config(4, info));
        symlink("..v2", sandbox.path("..next")).unwrap();
        fs::rename(sandbox.path("..next"), sandbox.path("..data")).unwrap();
        fs::remove_dir_all(sandbox.path("..v1")).unwrap();
        service.wait_for_revision(4);
    });
    service.terminate();

    let records = json_lines(&service.sandbox.read("logs/log.jsonl"));
    assert_whole(&records, requests);
    let revisions = |is_wanted: fn(&Value) -> bool| {
        let wanted = records.iter().filter(|record| is_wanted(record));
        wanted.map(|record| record["revision"].as_u64().unwrap()).collect::<HashSet<_>>()
    };
    assert_eq!(revisions(|_| true), [1, 2, 3, 4].into());
    assert_eq!(revisions(|record| record["level"] == "debug" && record["replayed"] != true), [2].into());
    assert_eq!(revisions(|record| record["replayed"] == true), [1, 3, 4].into());

    let notices = service.notices();
    assert!(
        matches!(&notices[..], [one] if one.contains("logger.toml:2") && one.contains("`debug`")),
        "{notices:?}"
    );
    let sold_out = service.sandbox.read("logs/audit-log.log").matches("cannot reserve").count();
    assert_eq!(sold_out as u64, requests.div_ceil(10));
    // A rule raises slow requests to warn, and those go to stderr.
    let console = service.sandbox.read("stdout") + &service.sandbox.read("stderr");
    assert_eq!(console.matches("[GET]").count() as u64, requests);
    service.assert_masked_in(&["stdout", "logs/log.jsonl", "logs/audit-log.log"]);
    assert!(!service.sandbox.read("stderr").contains(PASSWORD));
}

#[test]
fn sinks_that_block_fail_and_panic_leave_the_services_other_outputs_whole() {
    if is_child() {
        let copy = File::create("sink").unwrap();
        let builder = Logger::builder()
            .sink("blocks", Gate::default().before(|_: &Record, _: &str| {}))
            .set("outputs.blocks.queue", "64 kB")
            .set("outputs.blocks.overflow", "drop")
            .sink("fails", |_: &Record, _: &str| Err(io::Error::other("no route")))
            .sink("panics", |_: &Record, _: &str| -> io::Result<()> { panic!("out of order") })
            .sink("works", move |record: &Record, line: &str| {
                io::Write::write_all(&mut &copy, format!("{record:?} {line}").as_bytes())
            });
        builder.init().unwrap();
        return example::run().unwrap();
    }
    let mut service = Service::start(&config(1, "level = \"info\""));
    let requests = load(&service.address(), 200, || ());
    service.terminate();

    assert_whole(
        &json_lines(&service.sandbox.read("logs/log.jsonl"))
            .into_iter()
            .filter(|record| record["target"] != "logtune")
            .collect::<Vec<_>>(),
        requests,
    );
    assert_eq!(service.sandbox.read("sink").matches("[GET]").count() as u64, requests);
    service.assert_masked_in(&["sink"]);
    let notices = service.notices();
    for name in ["`blocks`", "`fails`", "`panics`"] {
        assert_eq!(notices.iter().filter(|notice| notice.contains(name)).count(), 1, "{notices:?}");
    }
}

#[test]
fn with_no_config_a_login_leaves_its_secrets_nowhere() {
    if is_child() {
        return example::main().unwrap();
    }
    let mut service = Service::start_in(Sandbox::new());
    let agent = ureq::Agent::from(ureq::Agent::config_builder().proxy(None).build());
    let request = agent.post(format!("http://{}/login", service.address()));
    let request =
        request.header("authorization", "Bearer planted-token").header("cookie", "a=1; id=planted-cookie");
    let response = request
        .header("x-api-key", "planted-key")
        .send(format!(r#"{{"name":"ada","password":"{PASSWORD}"}}"#));
    assert!(matches!(response, Err(ureq::Error::StatusCode(500))), "{response:?}");
    service.terminate();

    let files = fs::read_dir(service.sandbox.path("logs")).unwrap().map(|file| file.unwrap().path());
    let stored: String = files.map(|path| service.sandbox.read(path)).collect();
    for written in [stored, service.sandbox.read("stdout") + &service.sandbox.read("stderr")] {
        assert_eq!(written.lines().find(|line| line.contains("planted")), None);
        for text in
            ["old kind", "cannot reach postgres://[REDACTED]@db", "no account for", "x-api-key", "ada"]
        {
            assert!(written.contains(text), "{text}: {written}");
        }
    }
}

#[test]
fn what_axum_logs_itself_has_the_requests_id() {
    if is_child() {
        return example::main().unwrap();
    }
    let mut service = Service::start(&config(1, "level = \"info,axum::rejection=trace\""));
    let address = service.address();
    let status = runtime().block_on(async {
        get(&mut TcpStream::connect(address).await.unwrap(), "/orders/seven", "bad-item").await
    });
    assert_eq!(status, 400);
    service.terminate();

    let records = json_lines(&service.sandbox.read("logs/log.jsonl"));
    let rejection = records.iter().find(|record| record["target"] == "axum::rejection").unwrap();
    assert_eq!((&rejection["request_id"], &rejection["status"]), (&"bad-item".into(), &400.into()));
}

#[test]
fn the_config_alone_drops_samples_raises_routes_and_allows() {
    if is_child() {
        return example::main().unwrap();
    }
    let config = |revision, is_sampling: bool| {
        let config = config(revision, "level = \"info\"").replace("format = \"json\"", "format = \"gcp\"");
        config.replace("enabled = false", &format!("enabled = {is_sampling}"))
    };
    let mut service = Service::start(&config(1, false));
    let requests = load(&service.address(), 20, || {
        service.wait_for("logs/log.jsonl", &["order of item"]);
        service.sandbox.write("logger.toml", config(2, true));
        service.wait_for("logs/log.jsonl", &["sample_rate"]);
        runtime().block_on(async {
            let mut stream = TcpStream::connect(service.address()).await.unwrap();
            for (path, id) in [("/health", "health"), ("/report/600", "slow"), ("/orders/1", "of-user-42")] {
                assert_eq!(get(&mut stream, path, id).await, 200);
            }
        });
    });
    service.terminate();

    let records = json_lines(&service.sandbox.read("logs/log.jsonl"));
    let of = |id: &str| records.iter().filter(|record| record["request_id"] == id).collect::<Vec<_>>();
    let severities = |id| of(id).into_iter().map(|record| text(record, "severity")).collect::<Vec<_>>();
    assert_eq!([severities("health"), severities("slow")], [&[][..], &["WARNING"]]);
    assert_eq!(severities("of-user-42"), ["DEBUG", "INFO", "INFO", "INFO", "INFO"]);
    let ids: HashSet<_> = records.iter().map(|record| text(record, "logtune.id")).collect();
    assert_eq!(ids.len(), records.len(), "a record is doubled");
    let count =
        |start| records.iter().filter(|record| text(record, "message").starts_with(start)).count() as u64;
    assert!(count("order of item") == requests + 1 && count("reserving") < requests);
    assert_eq!(
        service.sandbox.read("logs/audit-log.log").matches("order of item").count() as u64,
        requests + 1
    );
    #[cfg(feature = "opentelemetry")]
    assert_eq!(text(of("slow")[0], "logging.googleapis.com/trace").len(), 32);
}

#[test]
fn one_config_serves_a_laptop_a_cluster_and_ci() {
    if is_child() {
        return example::main().unwrap();
    }
    for (variable, is_json, has_debug) in
        [("LAPTOP", false, false), ("KUBERNETES_SERVICE_HOST", true, false), ("CI", false, true)]
    {
        let sandbox = Sandbox::new();
        sandbox.write("logger.toml", include_str!("../../examples/service.toml"));
        let stdout = File::create(sandbox.path("stdout")).unwrap();
        let process = rerun(&sandbox).env("PORT", "0").env(variable, "true").stdout(stdout).spawn().unwrap();
        let mut service = Service { sandbox, process };
        let address: String = service.address().chars().take_while(|c| *c != '"').collect();
        runtime()
            .block_on(async { get(&mut TcpStream::connect(address).await.unwrap(), "/orders/7", "1").await });
        service.terminate();
        let stdout = service.sandbox.read("stdout");
        let order = stdout.lines().find(|line| line.contains("order of item 7")).unwrap();
        assert_eq!(
            (
                serde_json::from_str::<Value>(order).is_ok(),
                stdout.contains("signing in"),
                service.sandbox.path("logs").exists()
            ),
            (is_json, has_debug, !is_json),
            "{variable}: {stdout}"
        );
    }
}
