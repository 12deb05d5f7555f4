use logtune::library::{debug, info};

pub fn connect(host: &str) {
    debug!("connecting to {host}");
    info!("connected to {host}"; attempt = 2, password = "hunter2");
}
