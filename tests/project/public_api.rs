//! The public interface, as rustdoc shows it, against `public-api.txt`.
//!
//! After a change to it, run this test with `UPDATE_SNAPSHOT=1`.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

/// Implied by the other lines, or not stable between compilers.
const IGNORED_TRAITS: [&str; 6] =
    ["Freeze", "RefUnwindSafe", "StructuralPartialEq", "Unpin", "UnsafeUnpin", "UnwindSafe"];

/// Declared under another path, or by another crate.
const REEXPORTS: [(&str, &str); 3] =
    [("config::Config", "Config"), ("sink::Sink", "Sink"), ("Tz", "chrono_tz::Tz")];

fn without_markup(html: &str) -> String {
    let html = html.replace("<div", " <div");
    let text: String =
        html.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text)).collect();
    let text = text.replace("&lt;", "<").replace("&gt;", ">").replace("&#39;", "'").replace("&amp;", "&");
    let text = text.replace(" ⓘ", "").split_whitespace().collect::<Vec<_>>().join(" ");
    text.replace("( ", "(").replace(", )", ")")
}

fn declarations(page: &str) -> Vec<String> {
    let own = page.split("id=\"blanket-implementations\"").next().unwrap();
    let between = |start: &'static str, end: &'static str| {
        own.split(start).skip(1).map(move |rest| without_markup(rest.split(end).next().unwrap()))
    };
    let members = between("class=\"code-header\">", "</h").filter(|line| {
        let is_ignored = |name| line.contains(&format!("{name} for "));
        line.starts_with("pub ")
            || line.starts_with("type ")
            || (line.contains(" for ") && !IGNORED_TRAITS.into_iter().any(is_ignored))
    });
    between("class=\"rust item-decl\">", "</pre>").chain(members).collect()
}

static INTERFACE: LazyLock<BTreeSet<String>> = LazyLock::new(read_interface);

fn read_interface() -> BTreeSet<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["doc", "--quiet", "--no-deps", "--all-features", "--target-dir"]).arg(target);
    assert!(cargo.current_dir(root).status().unwrap().success());

    let read = |page: &str| std::fs::read_to_string(target.join("doc/logtune").join(page)).unwrap();
    let (index, mut actual) = (read("all.html"), BTreeSet::new());
    for item in
        index.split("class=\"all-items\"").skip(1).flat_map(|list| list.split("<li><a href=\"").skip(1))
    {
        let (page, rest) = item.split_once("\">").unwrap();
        let name = without_markup(rest.split("</a>").next().unwrap());
        let lines = match REEXPORTS.iter().find(|(path, _)| *path == name) {
            Some((_, original)) => vec![format!("pub use {original}")],
            None => declarations(&read(page)),
        };
        assert!(!lines.is_empty(), "{name} has no declaration");
        actual.extend(lines.iter().map(|line| format!("{name}: {line}\n")));
    }
    assert!(
        actual.contains("init: pub fn init() -> Result<(), Error>\n"),
        "rustdoc's pages have changed form"
    );

    actual
}

fn read_snapshot(path: &Path) -> BTreeSet<String> {
    std::fs::read_to_string(path).unwrap().split_inclusive('\n').map(Into::into).collect()
}

#[test]
#[ignore = "builds the documentation; run by .ci/run"]
fn the_public_interface_is_the_snapshot() {
    let snapshot = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/project/public-api.txt");
    if std::env::var_os("UPDATE_SNAPSHOT").is_some() {
        std::fs::write(&snapshot, INTERFACE.iter().cloned().collect::<String>()).unwrap();
    }
    let stored = read_snapshot(&snapshot);
    let (gone, new): (Vec<_>, Vec<_>) =
        (stored.difference(&INTERFACE).collect(), INTERFACE.difference(&stored).collect());
    assert!(gone.is_empty() && new.is_empty(), "gone: {gone:#?}\nnew: {new:#?}");
}
