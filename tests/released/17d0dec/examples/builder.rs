//! The builder is the top layer: `LOG_LEVEL` and `LOG_PATTERN` change nothing here, while `LOG_TIMEZONE` does.

use logtune::{Logger, debug, fields, info, warn};

fn main() -> Result<(), logtune::Error> {
    Logger::builder()
        .level("debug")
        .pattern("{pretty-timestamp} {color:levelColor}{level-name:<5}{reset} {if}{name}: {end}{data}")
        .max_files(3)
        .set("outputs.problems.kind", "file")
        .set("outputs.problems.level", "warn")
        .init()?;

    debug!("the builder set this level");
    let db = logtune::logger().named("db").with(fields!(shard = 3));
    info!(logger: db, "connected");
    db.set_level("warn")?;
    info!(logger: db, "not shown: this name is at warn now");
    warn!(logger: db, "also in logs/problems-<today>.jsonl");
    Ok(())
}
