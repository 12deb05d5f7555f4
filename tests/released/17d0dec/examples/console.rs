//! A tour of the console. Try `LOG_THEME=badges cargo run --example console`.

use logtune::{Level, Logger, custom, debug, error, group, info, log, success, table, warn};

#[derive(serde::Serialize)]
struct Region {
    region: &'static str,
    healthy: bool,
    p99_ms: u32,
}

fn main() -> Result<(), logtune::Error> {
    Logger::builder().level("debug").disable_file(true).init()?;
    let db = logtune::logger().named("db");

    info!(markup: true, r#"listening on <span style="color: cyan; font-weight: bold">{}</span>"#, "0.0.0.0:8080");
    debug!(logger: db, "connected"; pool = 4, tls = true);
    group!("migrate", || {
        info!("adding the table users");
        group!(collapsed: true, "copying rows", || {
            (1..=40).for_each(|batch| info!("batch {batch}"));
            warn!("slow batch"; ms = 950);
        });
        success!("schema is at version 12");
    });
    custom!("GET", "/health"; status = 200);
    custom!("POST", "/users"; status = 201, roles = ["admin"]);
    log!(Level::TASK, "checking the regions");
    table!([
        Region { region: "Frankfurt", healthy: true, p99_ms: 41 },
        Region { region: "São Paulo", healthy: false, p99_ms: 1280 },
    ]);
    if let Err(err) = "80a".parse::<u16>() {
        error!("bad port:"; err);
    }
    Ok(())
}
