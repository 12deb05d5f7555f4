//! One logger under one load, in a process of its own. Files go to `logs/` in the working directory.

mod by_hand;
mod ours;
mod peers;
mod request;
mod workload;

fn main() {
    match std::env::args().nth(1).unwrap().as_str() {
        "text" => ours::text(),
        "url" => ours::with_url(),
        "captured" => ours::captured(),
        "errors" => ours::errors(),
        "log-errors" => ours::errors_through_log(),
        "request" => ours::request(),
        "depth-10" => ours::in_depth(10),
        "depth-100" => ours::in_depth(100),
        "depth-1000" => ours::in_depth(1000),
        "tracing-request" => peers::tracing_request(peers::buffered_file()),
        "tracing-request-console" => peers::tracing_request_to_stdout(),
        "log" => ours::through_log(),
        "fields" => ours::fields(),
        "scoped" => ours::fields_in_scope(),
        "tracing" => ours::through_tracing(),
        "disabled" => ours::disabled(),
        "by-hand" => by_hand::text(),
        "spdlog" => peers::spdlog(false),
        "spdlog-async" => peers::spdlog(true),
        "slog-json" => peers::slog_json(),
        "inqjet" => peers::inqjet(peers::buffered_file(), inqjet::ColorMode::Never),
        "inqjet-console" => peers::inqjet(peers::buffered(std::io::stdout()), inqjet::ColorMode::Always),
        "ticklog" => ticklog(),
        "flexi" => peers::flexi_logger(),
        "env" => peers::env_logger(env_logger::Target::Pipe(Box::new(peers::file())), false),
        "env-console" => peers::env_logger(env_logger::Target::Stdout, true),
        "env-disabled" => peers::log_disabled(),
        "log4rs" => peers::log4rs(),
        "tracing-text" => peers::tracing_text(),
        "tracing-json" => peers::tracing_json(),
        "tracing-disabled" => peers::tracing_disabled(),
        other => panic!("unknown contender {other}"),
    }
}

/// Its macros work only in the crate's root.
fn ticklog() {
    let guard = ticklog::configure! { sink: ticklog::FileSink::new(peers::PATH).unwrap(), backpressure: ticklog::Backpressure::Block, }.unwrap();
    workload::measure(
        |id, peer, ms| ticklog::info!("request {} from {} took {}ms", id, peer, ms),
        || drop(guard),
    );
}
