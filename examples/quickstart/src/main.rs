//! The main job: coloured lines on the console, and `logs/<today>.jsonl`.
//!
//! Try `LOG_LEVEL=warn`, `LOG_PATTERN='{level-name} {data}'` or `LOG_THEME=badges`, or edit `logger.toml`.

use logtune::{custom, debug, error, info, success, warn};
use serde::Serialize;

#[derive(Serialize)]
struct User {
    id: u32,
    roles: [&'static str; 2],
}

fn main() -> Result<(), logtune::Error> {
    logtune::init()?;

    let port = 8080;
    info!("listening on {port}");
    debug!("shown with LOG_LEVEL=debug");
    info!("User login:"; User { id: 123, roles: ["admin", "dev"] });
    custom!("GET", "/health"; status = 200);
    custom!("POST", "/orders", "created in {}ms", 12);
    warn!("slow query"; took = std::time::Duration::from_millis(1500));
    if let Err(err) = "80x".parse::<u16>() {
        error!("bad port:"; err);
    }
    success!("ready");
    Ok(())
}
