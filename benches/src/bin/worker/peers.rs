//! The other loggers, each in its fastest set-up that loses nothing, with 64 KiB buffers where it takes one.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::sync::Mutex;

use tracing_appender::non_blocking::{NonBlocking, NonBlockingBuilder, WorkerGuard};

use crate::workload::measure;

pub const PATH: &str = "logs/out.log";
const BUFFER: usize = 64 << 10;

pub fn file() -> File {
    File::options().append(true).create(true).open(PATH).unwrap()
}

pub fn buffered<W: Write>(writer: W) -> BufWriter<W> {
    BufWriter::with_capacity(BUFFER, writer)
}

pub fn buffered_file() -> BufWriter<File> {
    buffered(file())
}

fn measure_log(flush: impl FnOnce()) {
    measure(|id, peer, ms| log::info!("request {} from {} took {}ms", id, peer, ms), flush);
}

pub fn spdlog(is_async: bool) {
    use spdlog::formatter::{PatternFormatter, pattern};
    use spdlog::sink::{AsyncPoolSink, FileSink, OverflowPolicy, Sink};

    let pattern = pattern!("{date} {time}.{millisecond} [{level}] {file_name}:{line} {payload}{eol}");
    let file = FileSink::builder().path(PATH).capacity(BUFFER).formatter(PatternFormatter::new(pattern));
    let mut sink: std::sync::Arc<dyn Sink> = file.build_arc().unwrap();
    if is_async {
        sink =
            AsyncPoolSink::builder().sink(sink).overflow_policy(OverflowPolicy::Block).build_arc().unwrap();
    }
    let logger = spdlog::Logger::builder().sink(sink.clone()).build().unwrap();
    measure(
        |id, peer, ms| spdlog::info!(logger: logger, "request {} from {} took {}ms", id, peer, ms),
        // The pool's plain `flush` returns before it has written.
        || sink.flush_on_exit().unwrap(),
    );
}

pub fn slog_json() {
    use slog::{Drain, FnValue, Record, o};

    let millis = |_: &Record| std::time::UNIX_EPOCH.elapsed().unwrap().as_millis() as u64;
    // Cheaper than its default keys, whose time is text.
    let json = slog_json::Json::new(buffered_file()).set_flush(false).add_key_value(o!(
        "timestamp" => FnValue(millis),
        "level" => FnValue(|record: &Record| record.level().as_str()),
        "file" => FnValue(|record: &Record| record.file()),
        "line" => FnValue(|record: &Record| record.line()),
        "target" => FnValue(|record: &Record| record.module()),
        "msg" => slog::PushFnValue(|record: &Record, out| out.emit(record.msg())),
    ));
    let logger = slog::Logger::root(Mutex::new(json.build()).fuse(), o!());
    // Only dropping the logger writes its buffer, so the calls own it.
    measure(
        move |id, peer, ms| slog::info!(logger, "request done"; "request" => id, "peer" => peer, "ms" => ms),
        || (),
    );
}

pub fn inqjet(writer: impl Write + Send + 'static, color: inqjet::ColorMode) {
    let builder =
        inqjet::InqJetBuilder::default().with_writer(writer).with_log_level(inqjet::LevelFilter::Info);
    let builder = builder.with_backpressure(inqjet::BackpressureMode::Backoff).with_buffer_size(1 << 20);
    let guard = builder.with_color_mode(color).build().unwrap();
    measure(|id, peer, ms| inqjet::info!("request {} from {} took {}ms", id, peer, ms), || drop(guard));
}

pub fn flexi_logger() {
    use flexi_logger::{DeferredNow, FileSpec, Logger, WriteMode};

    fn format(out: &mut dyn Write, now: &mut DeferredNow, record: &log::Record) -> std::io::Result<()> {
        let (file, line) = (record.file().unwrap_or(""), record.line().unwrap_or(0));
        write!(out, "{} [{}] {file}:{line} {}", now.format_rfc3339(), record.level(), record.args())
    }
    let logger = Logger::try_with_str("info").unwrap().log_to_file(FileSpec::try_from(PATH).unwrap());
    let handle = logger.format(format).write_mode(WriteMode::BufferDontFlushWith(BUFFER)).start().unwrap();
    measure_log(|| handle.flush());
}

/// It flushes after each record, so a buffer would only add a copy.
pub fn env_logger(target: env_logger::Target, is_colored: bool) {
    let style = if is_colored { env_logger::WriteStyle::Always } else { env_logger::WriteStyle::Never };
    let mut builder = env_logger::Builder::new();
    builder.filter_level(log::LevelFilter::Info).target(target).write_style(style).format_timestamp_millis();
    builder.format_target(false).format_file(true).format_line_number(true).init();
    measure_log(|| log::logger().flush());
}

pub fn log_disabled() {
    env_logger::Builder::new().filter_level(log::LevelFilter::Info).init();
    measure(|id, peer, ms| log::debug!("request {} from {} took {}ms", id, peer, ms), || ());
}

/// Its file appender flushes after each record, and has no setting against that.
pub fn log4rs() {
    use log4rs::config::{Appender, Config, Root};

    let pattern =
        log4rs::encode::pattern::PatternEncoder::new("{d(%Y-%m-%d %H:%M:%S%.3f)} [{l}] {f}:{L} {m}{n}");
    let file = log4rs::append::file::FileAppender::builder().encoder(Box::new(pattern)).build(PATH).unwrap();
    let config = Config::builder().appender(Appender::builder().build("file", Box::new(file)));
    log4rs::init_config(
        config.build(Root::builder().appender("file").build(log::LevelFilter::Info)).unwrap(),
    )
    .unwrap();
    measure_log(|| log::logger().flush());
}

fn appender() -> (NonBlocking, WorkerGuard) {
    NonBlockingBuilder::default().lossy(false).finish(buffered_file())
}

pub fn tracing_text() {
    let (writer, guard) = appender();
    let subscriber = tracing_subscriber::fmt().with_writer(writer).with_ansi(false).with_target(false);
    subscriber.with_file(true).with_line_number(true).init();
    measure(|id, peer, ms| tracing::info!("request {} from {} took {}ms", id, peer, ms), || drop(guard));
}

pub fn tracing_json() {
    let (writer, guard) = appender();
    let subscriber = tracing_subscriber::fmt().json().flatten_event(true).with_span_list(false);
    subscriber.with_writer(writer).with_file(true).with_line_number(true).init();
    measure(|id, peer, ms| tracing::info!(request = id, peer, ms, "request done"), || drop(guard));
}

pub fn tracing_disabled() {
    tracing_subscriber::fmt().with_env_filter("info,other=trace").init();
    measure(|id, peer, ms| tracing::debug!("request {} from {} took {}ms", id, peer, ms), || ());
}

/// Each line has the fields of all spans, as logtune's has.
pub fn tracing_request(writer: impl Write + Send + 'static) {
    let (writer, guard) = NonBlockingBuilder::default().lossy(false).finish(writer);
    let subscriber = tracing_subscriber::fmt().json().flatten_event(true).with_current_span(false);
    subscriber.with_writer(writer).with_file(true).with_line_number(true).init();
    measure(crate::request::serve, || drop(guard));
}

/// As in a container, where each line goes to stdout at once.
pub fn tracing_request_to_stdout() {
    let subscriber = tracing_subscriber::fmt().json().flatten_event(true).with_current_span(false);
    subscriber.with_file(true).with_line_number(true).init();
    measure(crate::request::serve, || ());
}
