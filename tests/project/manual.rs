//! The samples and links of the README and the docs. Their Rust blocks are doctests, through `src/lib.rs`.

use std::path::{Path, PathBuf};

use crate::common::{Sandbox, run};

fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths =
        docs.filter(|path| path.is_file()).chain(["README.md", "CHANGELOG.md"].map(|name| root.join(name)));
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn prose(page: &str) -> impl Iterator<Item = &str> {
    page.split("```").step_by(2)
}

/// A first line such as `# Cargo.toml` marks another program's file.
fn is_foreign(sample: &str) -> bool {
    let name = sample.lines().next().and_then(|line| line.strip_prefix("# "));
    name.is_some_and(|name| name.ends_with(".toml") && !name.ends_with("logger.toml"))
}

#[test]
fn every_config_sample_is_valid() {
    let mut checked = 0;
    for (path, page) in pages() {
        let samples = page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix("toml\n"));
        for sample in samples.filter(|sample| !is_foreign(sample)) {
            let sandbox = Sandbox::new();
            sandbox.write("logger.toml", sample);
            let mut check = sandbox.logtune(&["check"]);
            for variable in sample.split("${").skip(1).filter_map(|rest| rest.split('}').next()) {
                check.env(variable, "value");
            }
            let ran = run(check.env("HOME", sandbox.root()));
            assert_eq!(ran.code, Some(0), "{}:\n{sample}\n{}", path.display(), ran.stderr);
            checked += 1;
        }
    }
    assert!(checked > 10, "only {checked} samples were found");
}

#[test]
fn every_link_leads_somewhere() {
    let anchor = |heading: &str| {
        let kept = heading.trim().chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    for (path, page) in pages() {
        let links =
            prose(&page).flat_map(|text| text.split("](").skip(1)).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let linked = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(linked.exists(), "{} links to {link}", path.display());
            if !section.is_empty() {
                let text = std::fs::read_to_string(linked).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#')).map(anchor);
                assert!(
                    headings.any(|own| own.trim_start_matches('-') == section),
                    "{}: {link}",
                    path.display()
                );
            }
        }
    }
}

#[test]
fn every_page_is_in_the_readme_and_among_the_doctests() {
    for (path, page) in pages().into_iter().filter(|(path, _)| path.parent().unwrap().ends_with("docs")) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        assert!(include_str!("../../README.md").contains(&format!("(docs/{name}.md)")), "{name}");
        let is_tested = include_str!("../../src/lib.rs").contains(&format!("docs/{name}.md"));
        assert!(is_tested || !page.contains("```rust"), "{name}");
    }
}
