//! The real systemd-journald. It runs only in namespaces of its own, where it can reach nothing of the system's.

use std::process::{Child, Command, Stdio};

use logtune::{info, warn};
use serde_json::Value;

use crate::common::child::{is_child, rerun};
use crate::common::{Sandbox, run};
use crate::support::*;

const ISOLATE: &str = r#"set -e
mount -t tmpfs none /run
mount -t tmpfs none /var/log
if [ -e /dev/kmsg ]; then mount --bind /dev/null /dev/kmsg; fi
echo 0123456789abcdef0123456789abcdef > /run/machine-id
mount --bind /run/machine-id /etc/machine-id
mkdir -p /run/systemd/journal /run/systemd/journald.conf.d
printf '[Journal]\nStorage=volatile\nReadKMsg=no\nAudit=\nForwardToSyslog=no\nForwardToWall=no\n' > /run/systemd/journald.conf.d/test.conf
touch /run/isolated-for-a-test
exec "$@""#;

struct Journald(Child);

impl Drop for Journald {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn with_journald(body: impl FnOnce()) {
    if is_child() {
        assert!(std::fs::exists("/run/isolated-for-a-test").unwrap());
        let _journald =
            Journald(Command::new("/lib/systemd/systemd-journald").stdin(Stdio::null()).spawn().unwrap());
        wait_until("journald listens", || std::fs::exists("/run/systemd/journal/dev-log").unwrap());
        return body();
    }
    let sandbox = Sandbox::new();
    let (test, mut command) = (rerun(&sandbox), sandbox.command("unshare"));
    command.args(["-rmn", "sh", "-c", ISOLATE, "sh"]).arg(test.get_program()).args(test.get_args());
    let ran = run(command.envs(test.get_envs().filter_map(|(name, value)| Some((name, value?)))));
    assert!(ran.code == Some(0) && ran.stdout.contains("1 passed"), "{ran:?}");
}

fn entries_of(name: &str, count: usize) -> Vec<Value> {
    let read = || {
        json_lines(
            &Command::new("journalctl").args(["--all", "-o", "json", "-t", name]).output().unwrap().stdout,
        )
    };
    wait_until("the journal has the records", || read().len() >= count);
    read()
}

#[test]
#[ignore = "needs systemd-journald; run by .ci/run"]
fn records_arrive_and_no_field_is_special_by_accident() {
    with_journald(|| {
        let logger = output("journald", "/run/systemd/journal/socket")
            .set("outputs.out.service_name", "shop")
            .build()
            .unwrap();
        warn!(logger: logger, "paid"; user_id = 7, note = "two\nlines", object_pid = 1, syslog_pid = 2, message_id = "m-3");
        info!(logger: logger, "meant"; MESSAGE_ID = "fc2e22bc6ee647b6b90729ab34a250b1");
        info!(logger: logger, "{}", "x".repeat(1 << 20));
        let entries = entries_of("shop", 3);
        let keys = [
            "MESSAGE",
            "PRIORITY",
            "USER_ID",
            "NOTE",
            "FIELDS_OBJECT_PID",
            "FIELDS_SYSLOG_PID",
            "FIELDS_MESSAGE_ID",
        ];
        assert_eq!(
            keys.map(|key| entries[0][key].as_str().unwrap()),
            ["paid", "4", "7", "two\nlines", "1", "2", "m-3"]
        );
        let special = |key: &&String| {
            key.starts_with("OBJECT_") || ["SYSLOG_PID", "MESSAGE_ID"].contains(&key.as_str())
        };
        assert_eq!(entries[0].as_object().unwrap().keys().find(special), None);
        assert_eq!(entries[1]["MESSAGE_ID"], "fc2e22bc6ee647b6b90729ab34a250b1");
        assert_eq!(entries[2]["MESSAGE"].as_str().unwrap().len(), 1 << 20);
    });
}

#[test]
#[ignore = "needs systemd-journald; run by .ci/run"]
fn syslog_is_found_by_its_name() {
    with_journald(|| {
        std::os::unix::fs::symlink("/run/systemd/journal/dev-log", "/run/log-link").unwrap();
        let logger =
            output("syslog", "/run/log-link").set("outputs.out.service_name", "shop").build().unwrap();
        warn!(logger: logger, "caf\u{e9} closed"; hour = 22);
        let entry = &entries_of("shop", 1)[0];
        let found = ["MESSAGE", "PRIORITY", "SYSLOG_PID"].map(|key| entry[key].as_str().unwrap());
        assert_eq!(found, ["caf\u{e9} closed { hour: 22 }", "4", &std::process::id().to_string()]);
    });
}

/// Logs as a service would, and then starts a copy of itself whose stdout is a pipe.
fn service() {
    logtune::Logger::builder()
        .no_config_file()
        .disable_file(true)
        .theme("modern")
        .pretty_print(true)
        .init()
        .unwrap();
    info!("<3>only info");
    warn!("a warning");
    logtune::error!("first line\nsecond line");
    logtune::error!("{}<6>end", "x".repeat(60_000));
    if std::env::var_os("IS_INNER").is_none() {
        let mut inner = Command::new(std::env::current_exe().unwrap());
        let printed = run(inner.args(std::env::args().skip(1)).env("IS_INNER", "1"));
        let lines = printed.stdout + &printed.stderr;
        assert!(
            lines.contains("a warning") && !lines.lines().any(|line| line.starts_with('<')),
            "{lines:.2000}"
        );
        assert!(std::env::var_os("JOURNAL_STREAM").is_some());
    }
}

#[test]
#[ignore = "needs systemd-journald; run by .ci/run"]
fn a_console_that_is_the_journal_gives_each_line_its_priority() {
    if std::env::var_os("IS_SERVICE").is_some() {
        return service();
    }
    with_journald(|| {
        // systemd sets the variable for a service, but an older `systemd-cat` does not.
        let set_stream = r#"JOURNAL_STREAM=$(stat -L -c %d:%i /proc/$$/fd/2) exec "$@""#;
        let mut wrapped = Command::new("systemd-cat");
        wrapped.args(["-t", "shop", "sh", "-c", set_stream, "sh"]);
        wrapped.arg(std::env::current_exe().unwrap()).args(std::env::args().skip(1));
        assert!(wrapped.env("IS_SERVICE", "1").status().unwrap().success());
        let messages = |priority: &str| -> Vec<String> {
            let shown = Command::new("journalctl")
                .args(["--all", "-o", "cat", "-t", "shop", "-p", priority])
                .output();
            String::from_utf8(shown.unwrap().stdout).unwrap().lines().map(|line| line.trim().into()).collect()
        };
        wait_until("the journal has the last line", || {
            messages("info").iter().any(|line| line.contains("1 passed"))
        });
        let errors = messages("err");
        let [first, second, long, rest] = &errors[..] else { panic!("{:.2000}", errors.join("\n")) };
        assert!(
            first.starts_with("ERROR") && first.ends_with("first line") && second.starts_with("second line")
        );
        assert!(long.matches('x').count() + rest.matches('x').count() == 60_000 && rest.contains("<6>end"));
        assert!(messages("warning..warning")[0].starts_with("WARN"));
    });
}
