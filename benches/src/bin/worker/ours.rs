//! logtune, set up by the `logger.toml` in the working directory.

use crate::workload::{measure, measure_inside};

fn start() -> impl FnOnce() {
    logtune::init().unwrap();
    || logtune::flush().unwrap()
}

pub fn text() {
    measure(|id, peer, ms| logtune::info!("request {} from {} took {}ms", id, peer, ms), start());
}

pub fn through_log() {
    measure(|id, peer, ms| log::info!("request {} from {} took {}ms", id, peer, ms), start());
}

fn log_fields(id: u64, peer: &str, ms: f64) {
    logtune::info!("request done"; request = id, peer = peer, ms = ms);
}

pub fn fields() {
    measure(log_fields, start());
}

pub fn fields_in_scope() {
    let around =
        |calls: &dyn Fn()| logtune::scope!(request_id = 7, user = "ada", route = "/orders").run(calls);
    measure_inside(around, log_fields, start());
}

pub fn through_tracing() {
    measure(|id, peer, ms| tracing::info!(request = id, peer, ms, "request done"), start());
}

pub fn disabled() {
    measure(|id, peer, ms| logtune::debug!("request {} from {} took {}ms", id, peer, ms), start());
}

pub fn captured() {
    measure(|id, peer, ms| logtune::info!("request {id} from {peer} took {ms}ms"), start());
}

pub fn errors() {
    measure(|id, peer, ms| logtune::error!("request {} from {} took {}ms", id, peer, ms), start());
}

/// Its colons, capitals and signs make masking look closely.
pub fn with_url() {
    measure(
        |id, peer, ms| {
            logtune::info!("GET https://{}/orders?user_id={} failed: timeout after {}ms", peer, id, ms)
        },
        start(),
    );
}

pub fn errors_through_log() {
    measure(|id, peer, ms| log::error!("request {} from {} took {}ms", id, peer, ms), start());
}

pub fn request() {
    measure(crate::request::serve, start());
}

/// Each call enters a new span inside `depth` spans and scopes, and logs there.
pub fn in_depth(depth: usize) {
    fn descend(depth: usize, calls: &dyn Fn()) {
        match depth {
            0 => calls(),
            _ if depth.is_multiple_of(2) => {
                tracing::info_span!("span", depth).in_scope(|| descend(depth - 1, calls))
            }
            _ => logtune::scope!("scope"; depth = depth).run(|| descend(depth - 1, calls)),
        }
    }
    let call = |id, peer: &str, ms| {
        tracing::info_span!("call", id).in_scope(|| tracing::info!(peer, ms, "request done"))
    };
    measure_inside(|calls| descend(depth, calls), call, start());
}
