//! Imports point one way: between the top-level modules in the order of `lib.rs`, and in no circle inside any folder.
//!
//! A name counts as imported from the file that declares it, whichever re-export it came through. A folder's `mod.rs`
//! and its own children may use each other, since together they are one module.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

type ModulePath = Vec<String>;

#[derive(Default)]
struct Module {
    /// Each path that starts with `crate`, `super`, `self` or the name of a child, made absolute.
    paths: Vec<ModulePath>,
    /// What each name in a `use` stands for.
    imports: BTreeMap<String, ModulePath>,
    children: Vec<String>,
}

type Crate = BTreeMap<ModulePath, Module>;

fn read_crate(read: &dyn Fn(&[String]) -> String) -> Crate {
    let (mut modules, mut pending) = (Crate::new(), vec![ModulePath::new()]);
    while let Some(path) = pending.pop() {
        let tokens: Vec<_> = read(&path).parse::<TokenStream>().unwrap().into_iter().collect();
        let declared =
            tokens.windows(3).filter(|run| run[0].to_string() == "mod" && run[2].to_string() == ";");
        let children = declared.map(|run| run[1].to_string()).filter(|name| name != "fuzzing").collect();
        let mut module = Module { children, ..Module::default() };
        scan(&tokens, &path, &mut module);
        pending.extend(module.children.iter().map(|child| [&path[..], std::slice::from_ref(child)].concat()));
        modules.insert(path, module);
    }
    modules
}

fn scan(tokens: &[TokenTree], own: &[String], module: &mut Module) {
    for (index, token) in tokens.iter().enumerate() {
        let before = index.checked_sub(1).map(|index| tokens[index].to_string()).unwrap_or_default();
        match token {
            TokenTree::Group(group) => scan(&group.stream().into_iter().collect::<Vec<_>>(), own, module),
            // `$crate` is in a macro's expansion, which is the caller's code.
            TokenTree::Ident(name) if before != "$" && !is_separator(&tokens[index.saturating_sub(2)..]) => {
                let name = name.to_string();
                let is_start =
                    ["crate", "super", "self"].contains(&name.as_str()) || module.children.contains(&name);
                if is_start && is_separator(&tokens[index + 1..]) {
                    for path in expand(&tokens[index..], own.into()) {
                        if before == "use" {
                            module.imports.extend(path.last().map(|name| (name.clone(), path.clone())));
                        }
                        module.paths.push(path);
                    }
                }
            }
            _ => {}
        }
    }
}

fn is_separator(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [TokenTree::Punct(a), TokenTree::Punct(b), ..] if a.as_char() == ':' && b.as_char() == ':')
}

/// The paths that the tokens start with. There are several if they end in braces.
fn expand(tokens: &[TokenTree], mut path: ModulePath) -> Vec<ModulePath> {
    match tokens {
        [TokenTree::Group(list), ..] => {
            let list: Vec<_> = list.stream().into_iter().collect();
            let items = list.split(|token| token.to_string() == ",").filter(|item| !item.is_empty());
            return items.flat_map(|item| expand(item, path.clone())).collect();
        }
        [TokenTree::Ident(name), rest @ ..] => {
            match name.to_string().as_str() {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                "self" => {}
                name => path.push(name.into()),
            }
            if is_separator(rest) {
                return expand(&rest[2..], path);
            }
        }
        _ => {}
    }
    vec![path]
}

/// The module that declares what `path` names.
fn declaring_module(modules: &Crate, path: &[String]) -> ModulePath {
    let known = (0..=path.len()).rfind(|&length| modules.contains_key(&path[..length])).unwrap();
    match path.get(known).and_then(|name| modules[&path[..known]].imports.get(name)) {
        Some(original) if original != path => declaring_module(modules, original),
        _ => path[..known].into(),
    }
}

/// For each folder, which of its entries imports from which other.
fn imports_between_siblings(modules: &Crate) -> BTreeSet<(ModulePath, String, String)> {
    let mut edges = BTreeSet::new();
    for (from, module) in modules {
        for to in module.paths.iter().map(|path| declaring_module(modules, path)) {
            if let Some(depth) = from.iter().zip(&to).position(|(a, b)| a != b) {
                edges.insert((from[..depth].into(), from[depth].clone(), to[depth].clone()));
            }
        }
    }
    edges
}

fn faults(modules: &Crate) -> Vec<String> {
    let mut edges = imports_between_siblings(modules);
    let row = |name: &String| modules[&ModulePath::new()].children.iter().position(|child| child == name);
    let upwards = edges.iter().filter(|(folder, from, to)| folder.is_empty() && row(to) > row(from));
    let mut faults: Vec<_> =
        upwards.map(|(_, from, to)| format!("{from} imports from {to}, which comes after it")).collect();
    // An import that nothing leads to, or that leads to nothing, is in no circle. What stays after removing those is.
    loop {
        let all = edges.clone();
        edges.retain(|(folder, from, to)| {
            let inside = || all.iter().filter(|other| other.0 == *folder);
            inside().any(|other| other.1 == *to) && inside().any(|other| other.2 == *from)
        });
        if edges.len() == all.len() {
            break;
        }
    }
    faults.extend(
        edges.iter().map(|(folder, from, to)| format!("circle in /{}: {from} -> {to}", folder.join("/"))),
    );
    faults
}

#[test]
fn no_module_imports_upwards_or_in_a_circle() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let modules = read_crate(&|path| {
        let stem = if path.is_empty() { source.join("lib") } else { source.join(path.join("/")) };
        std::fs::read_to_string(stem.with_extension("rs"))
            .or_else(|_| std::fs::read_to_string(stem.join("mod.rs")))
            .unwrap()
    });
    assert!(modules.len() > 100 && imports_between_siblings(&modules).len() > 200);
    assert_eq!(faults(&modules), [""; 0]);
}

#[test]
fn the_check_sees_through_braces_and_re_exports() {
    let modules = read_crate(&|path| {
        String::from(match path.join("/").as_str() {
            "" => "mod low; mod high; pub use high::Top;",
            "low" => "mod a; mod b; use self::b::B;",
            "low/a" => "use super::{B}; fn f() { crate::Top::new(); }",
            "low/b" => "pub struct B(super::a::A);",
            _ => "pub struct Top;",
        })
    });
    let expected =
        ["low imports from high, which comes after it", "circle in /low: a -> b", "circle in /low: b -> a"];
    assert_eq!(faults(&modules), expected);
}
