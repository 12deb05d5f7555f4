//! Conditions, `--tail`, the lines around a match, choosing fields, `stats --by`, and all of these in large files.

use serde_json::{Value, json};

use crate::common::{Sandbox, run};
use crate::support::{lines_of, messages, view_as, with_log};

const START: i64 = 1_790_035_200_000;

/// Record `n` is `n` seconds after midnight of 2026-09-22.
fn request(number: i64) -> String {
    let (time, status, route) =
        (START + number * 1000, if number % 10 == 5 { 500 } else { 200 }, ["/a", "/b"][number as usize % 2]);
    format!(
        r#"{{"level":30,"time":{time},"msg":"{number}","status":{status},"route":"{route}","ms":{number},"user":{{"id":7,"name":"ada"}}}}"#
    ) + "\n"
}

fn requests(count: i64) -> Sandbox {
    with_log((0..count).map(request).collect::<String>())
}

#[test]
fn where_takes_a_condition_and_refuses_a_broken_one() {
    let sandbox = requests(20);
    for condition in
        ["status>=500", "status!=200", "status=500", "fields.status in (500, 503) and user.id = 7"]
    {
        assert_eq!(messages(&sandbox, &["-w", condition]), ["5", "15"], "{condition}");
    }
    for condition in ["status>=", "status = 500 and", "(status=500", "ms > 10MB"] {
        let ran = run(&mut sandbox.logtune(&["view", "-w", condition]));
        assert!(ran.code == Some(2) && ran.stderr.contains("<HERE>"), "{ran:?}");
    }
}

#[test]
fn tail_and_the_lines_around_a_match_work_as_in_tail_and_grep() {
    let sandbox = requests(30);
    let shown = |arguments: &str| messages(&sandbox, &arguments.split(' ').collect::<Vec<_>>()).join(" ");
    assert_eq!([shown("-n 2"), shown("-n 0"), shown("-n 2 -w status=500")], ["28 29", "", "15 25"]);
    assert_eq!(shown("-w status=500 -B 2"), "3 4 5 -- 13 14 15 -- 23 24 25");
    assert_eq!(shown("-w status=500 -C 1 -n 2"), "14 15 16 -- 24 25 26");
    assert_eq!(shown("-w ms<2 -A 2"), "0 1 2 3");
    assert_eq!(lines_of(&mut sandbox.logtune(&["view", "--raw", "-w", "status=500", "-A", "1"])).len(), 6);
}

#[test]
fn fields_can_be_hidden_and_lines_printed_raw_or_highlighted() {
    let sandbox = requests(1);
    let fields = |arguments: &[&str]| lines_of(&mut view_as(&sandbox, "{fields}", arguments)).concat();
    assert_eq!(fields(&["--hide", "s*,ms", "--hide", "user.name"]), r#"route=/a user="{\"id\":7}""#);
    assert_eq!(fields(&["--only", "ms,user.id"]), "ms=0 user.id=7");
    assert_eq!(fields(&["--raw"]) + "\n", request(0));
    let mut colored = view_as(&sandbox, "{color:red}{field:route}{reset} 31", &["--grep", "/a|31m"]);
    assert_eq!(lines_of(colored.env("LOG_CONSOLE_COLOR", "always")), ["\x1b[31m\x1b[7m/a\x1b[27m\x1b[0m 31"]);
}

#[test]
fn stats_counts_by_a_name_with_percentiles() {
    let sandbox = requests(200);
    let report: Value = serde_json::from_str(
        &run(&mut sandbox.logtune(&["stats", "--by", "status", "--of", "ms", "--json"])).stdout,
    )
    .unwrap();
    assert_eq!(
        report["groups"][1],
        json!({ "value": "500", "count": 20, "p50": 95, "p95": 185, "p99": 195, "max": 195 })
    );
    let table = lines_of(&mut sandbox.logtune(&["stats", "--by", "route", "--of", "ms"]));
    assert_eq!(
        table[2..],
        [
            "ms by route",
            "  records  p50  p95  p99  max  route",
            "      100   98  188  196  198  /a",
            "      100   99  189  197  199  /b"
        ]
    );
    assert!(
        run(sandbox.logtune(&["stats"]).env("LOG_CONSOLE_COLOR", "always")).stdout.contains("\x1b[1mLevels")
    );
}

#[test]
fn a_large_file_keeps_its_order_and_misses_nothing() {
    const COUNT: i64 = 80_000;
    let (mut random, mut numbers) = (fastrand::Rng::with_seed(3), (0..COUNT).collect::<Vec<_>>());
    numbers.chunks_mut(60).for_each(|minute| random.shuffle(minute));
    let from = |numbers: &[i64], first| {
        numbers.iter().filter(|number| **number >= first).map(i64::to_string).collect::<Vec<_>>()
    };
    let with_numbers = |numbers: &[i64]| {
        with_log("a title\n".to_owned() + &numbers.iter().copied().map(request).collect::<String>())
    };
    let sandbox = with_numbers(&numbers);
    assert!(sandbox.read("logs/log.jsonl").len() > 8 << 20);
    assert!(messages(&sandbox, &[])[1..] == from(&numbers, 0));
    assert!(messages(&sandbox, &["-n", "5000"]) == from(&numbers, 0)[75_000..]);
    let since = ["--since", "2026-09-22 21:00:30"];
    let ran = run(&mut view_as(&sandbox, "{message}", &since));
    assert!(
        ran.stderr.contains("hid 1 line") && ran.stdout.lines().eq(from(&numbers, 75_630)),
        "{}",
        ran.stderr
    );
    // Two files that were joined in the wrong order.
    numbers.rotate_left(70_000);
    assert!(
        run(&mut view_as(&with_numbers(&numbers), "{message}", &since))
            .stdout
            .lines()
            .eq(from(&numbers, 75_630))
    );
}

#[cfg(unix)]
#[test]
fn a_slow_reader_of_a_non_blocking_pipe_gets_all() {
    let (sandbox, (own, its)) = (requests(20_000), std::os::unix::net::UnixStream::pair().unwrap());
    its.set_nonblocking(true).unwrap();
    let mut process = crate::support::Running(
        sandbox.logtune(&["view", "--raw"]).stdout(std::os::fd::OwnedFd::from(its)).spawn().unwrap(),
    );
    std::thread::sleep(std::time::Duration::from_millis(500));
    assert!(std::io::read_to_string(own).unwrap() == sandbox.read("logs/log.jsonl"));
    assert_eq!(process.exit_code(), Some(0));
}

#[test]
fn what_is_no_condition_is_a_wrong_call() {
    for slip in ["status=>400", "status=500 and", "status=500 ms=5", "level=eror"] {
        let ran = run(&mut requests(9).logtune(&["view", "-w", slip]));
        assert!(ran.code == Some(2) && ran.stderr.contains("<HERE>"), "{ran:?}");
    }
}

#[test]
fn a_field_is_hidden_in_a_record_with_no_time() {
    let sandbox = with_log(r#"{"level":"info","msg":"x","email":"a@b","k":1}"#);
    let line = lines_of(&mut sandbox.logtune(&["view", "--format", "json", "--hide", "email"])).concat();
    assert!(
        line.starts_with(r#"{"level":"info","message":"x""#) && line.ends_with(r#""id":"","k":1}"#),
        "{line}"
    );
}

#[test]
fn a_tail_larger_than_its_memory_is_whole_and_in_order() {
    let padding = "x".repeat(50_000);
    let lines: Vec<_> =
        (0..900).map(|number| format!("{number} {} {padding}", ["miss", "hit"][number % 2])).collect();
    let sandbox = with_log(lines.join("\n"));
    // The second folder does not exist, so that no temporary file can be made.
    for folder in ["", "missing"] {
        let mut command = sandbox.logtune(&["view", "--grep", "hit", "--tail", "350", "-B", "1"]);
        assert!(lines_of(command.env("TMPDIR", sandbox.path(folder))) == lines[200..]);
    }
    assert_eq!(sandbox.list(""), ["logs"]);
}

#[test]
fn raw_lines_that_hold_no_secret_stay_as_they_are_stored() {
    let sandbox = Sandbox::new();
    let stored = [
        r#"{"time":"2026-12-24T10:00:00Z","level":"info","message":"m","scope":"hash_password:login"}"#,
        r#"time=2026-12-24T10:00:01Z level=info message="Enter password:" scope=hash_password:login"#,
        "2026-12-24 10:00:02.000 [INFO] (main.rs:1:1) login { user: 'ada', password: '[REDACTED]' }",
    ];
    sandbox.write("log", stored.join("\n"));
    assert_eq!(lines_of(&mut sandbox.logtune(&["view", "log", "--raw"])), stored);
}

#[test]
fn parts_that_a_shell_lists_are_read_in_their_order() {
    let sandbox = Sandbox::new();
    let names = ["2026-12-24.1.jsonl", "2026-12-24.10.jsonl", "2026-12-24.2.jsonl", "2026-12-24.jsonl"];
    let line = |name: &str| format!(r#"{{"time":"2026-12-24T10:00:00Z","level":"info","message":"{name}"}}"#);
    for name in names {
        sandbox.write(name, line(name) + "\n");
    }
    let shown = lines_of(sandbox.logtune(&["view", "--raw"]).args(names));
    assert_eq!(shown, [3, 0, 2, 1].map(|index| line(names[index])));
}
