//! A web service on one config file. axum logs through `tracing` and ureq through `log`, and each record that a
//! request causes carries that request's id.
//!
//! ```sh
//! LOG_CONFIG=examples/service.toml cargo run --example service --features tracing,opentelemetry
//! curl -u ada:hunter2 http://127.0.0.1:3000/orders/7    # every tenth item is sold out
//! curl -u ada:hunter2 -H 'x-user-id: 42' http://127.0.0.1:3000/orders/7    # a rule turns on debug records
//! curl http://127.0.0.1:3000/report/600                 # takes 600 ms, so a rule makes it a warning
//! curl http://127.0.0.1:3000/health                     # a rule drops its access line
//! curl -d '{"name":"ada","password":"hunter2"}' http://127.0.0.1:3000/login    # fails, and no secret shows
//! ```
//!
//! Edit that file while it runs. `PORT` chooses another port.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use anyhow::Context;
use axum::Router;
use axum::extract::{Path, Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::Response;
use axum::routing::{get, post};
use base64::Engine;
use logtune::{InScope, Scope, custom, debug, error, info, scope};
use opentelemetry::trace::TracerProvider;
use tokio::net::TcpListener;
use tracing::Instrument;
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::layer::{Layer, SubscriberExt};

/// Starts the logger, and then the service.
pub fn main() -> anyhow::Result<()> {
    start_tracer()?;
    logtune::init()?;
    run()
}

/// Gives each request an OpenTelemetry trace. With the feature `opentelemetry`, records get its ids by themselves.
fn start_tracer() -> anyhow::Result<()> {
    let tracer = opentelemetry_sdk::trace::SdkTracerProvider::builder().build().tracer("shop");
    let traces = tracing_opentelemetry::layer().with_tracer(tracer).with_filter(LevelFilter::INFO);
    let subscriber = tracing_subscriber::registry().with(traces).with(logtune::logger().layer());
    Ok(tracing::subscriber::set_global_default(subscriber)?)
}

/// Serves until SIGTERM or Ctrl-C.
pub fn run() -> anyhow::Result<()> {
    let port = std::env::var("PORT").map_or(Ok(3000), |port| port.parse())?;
    let runtime = tokio::runtime::Builder::new_multi_thread().max_blocking_threads(8).enable_all().build()?;
    runtime.block_on(async {
        let stop = stop_signal()?;
        let orders = Router::new()
            .route("/orders/{item}", get(order))
            .route("/login", post(login))
            .route("/health", get(async || StatusCode::OK))
            .route(
                "/report/{ms}",
                get(async |Path(ms): Path<u64>| tokio::time::sleep(Duration::from_millis(ms)).await),
            )
            .layer(middleware::from_fn(access_log))
            .with_state(Warehouse::start().await?);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?;
        info!("listening on {}", listener.local_addr()?);
        axum::serve(listener, orders).with_graceful_shutdown(stop).await?;
        info!("stopped");
        Ok(())
    })
}

fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    // On Unix, Ctrl-C needs no handler: logtune flushes, and the process ends.
    #[cfg(unix)]
    let mut signal = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate())?;
    #[cfg(windows)]
    let mut signal = tokio::signal::windows::ctrl_c()?;
    Ok(async move { _ = signal.recv().await })
}

/// Runs the request in a scope with its id, and writes the access line.
async fn access_log(request: Request, next: Next) -> Response {
    static NEXT_ID: AtomicU64 = AtomicU64::new(1);
    let [request_id, user_id] = ["x-request-id", "x-user-id"]
        .map(|name| Some(request.headers().get(name)?.to_str().ok()?.to_owned()));
    let request_id = request_id.unwrap_or_else(|| NEXT_ID.fetch_add(1, Ordering::Relaxed).to_string());
    let span = tracing::info_span!("http", user_id);
    let (method, path, started) = (request.method().clone(), request.uri().path().to_owned(), Instant::now());
    let respond = async {
        let response = next.run(request).await;
        custom!(method, path; status = response.status().as_u16(), elapsed = started.elapsed());
        response
    };
    respond.instrument(span).in_scope(scope!("request"; request_id = request_id)).await
}

#[derive(Debug, serde::Serialize, serde::Deserialize)]
struct Customer {
    name: String,
    password: String,
}

impl Customer {
    fn from_basic_auth(headers: &HeaderMap) -> Option<Self> {
        let encoded = headers.get(header::AUTHORIZATION)?.to_str().ok()?.strip_prefix("Basic ")?;
        let decoded =
            String::from_utf8(base64::engine::general_purpose::STANDARD.decode(encoded).ok()?).ok()?;
        let (name, password) = decoded.split_once(':')?;
        Some(Self { name: name.into(), password: password.into() })
    }
}

/// It is careless with the password on purpose: with no config, it is masked in a field, a value, a scope and a span.
async fn order(State(warehouse): State<Warehouse>, Path(item): Path<u64>, headers: HeaderMap) -> StatusCode {
    let Some(customer) = Customer::from_basic_auth(&headers) else { return StatusCode::UNAUTHORIZED };
    debug!("signing in for item {item}"; password = customer.password);
    info!("order of item {item}"; customer = customer, actor = customer.name);
    let reserved = reserve(warehouse, item, &customer.password);
    match reserved.in_scope(scope!("checkout"; credentials = customer.password)).await {
        Ok(()) => StatusCode::OK,
        Err(err) => {
            error!("cannot reserve item {item}"; err);
            StatusCode::CONFLICT
        }
    }
}

#[tracing::instrument(skip(warehouse))]
async fn reserve(warehouse: Warehouse, item: u64, password: &str) -> anyhow::Result<()> {
    tracing::info!("reserving item {item}");
    let scope = Scope::current();
    tokio::task::spawn_blocking(move || scope.run(|| warehouse.take(item))).await?
}

/// It is as careless as code can be: the spans record all arguments, and the error and the panic quote secrets.
#[tracing::instrument]
async fn login(headers: HeaderMap, body: String) -> StatusCode {
    let Ok(customer) = serde_json::from_str::<Customer>(&body) else { return StatusCode::BAD_REQUEST };
    if let Err(err) = find_account(&customer) {
        error!("cannot sign in"; err);
    }
    let retry = tokio::spawn(async move { panic!("no account for {customer:?}") });
    retry.await.map_or(StatusCode::INTERNAL_SERVER_ERROR, |()| StatusCode::OK)
}

#[tracing::instrument(level = "warn")]
fn find_account(customer: &Customer) -> anyhow::Result<()> {
    check(&customer.password);
    connect("postgres://shop:planted-tr0ub4dor@db.invalid/shop")
}

#[tracing::instrument(level = "debug")]
fn check(attempt: &str) {
    hash(attempt);
}

#[tracing::instrument(level = "trace")]
fn hash(input: &str) {
    tracing::warn!("the hash is of an old kind");
}

#[tracing::instrument(level = "error", err(Debug))]
fn connect(url: &str) -> anyhow::Result<()> {
    Err(io::Error::from(io::ErrorKind::ConnectionRefused)).with_context(|| format!("cannot reach {url}"))
}

/// Another service, and a blocking client for it.
#[derive(Clone)]
struct Warehouse {
    client: ureq::Agent,
    address: SocketAddr,
}

impl Warehouse {
    async fn start() -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let address = listener.local_addr()?;
        let stock =
            async |Path(item): Path<u64>| if item % 10 == 0 { StatusCode::GONE } else { StatusCode::OK };
        tokio::spawn(axum::serve(listener, Router::new().route("/stock/{item}", get(stock))).into_future());
        Ok(Self { client: ureq::Agent::config_builder().proxy(None).build().into(), address })
    }

    fn take(&self, item: u64) -> anyhow::Result<()> {
        log::info!(warehouse:% = self.address; "asking for item {item}");
        self.client.get(format!("http://{}/stock/{item}", self.address)).call()?;
        Ok(())
    }
}
