//! Settings from a user's `figment::Provider`.

use figment::value::{Tag, Value};
use figment::{Figment, Metadata, Provider, Source};

use crate::config::limits::MAX_NESTING;
use crate::config::node::{Data, Node};
use crate::sys;

/// The settings of a provider that have one origin. A provider that is itself a `Figment` has several.
#[derive(Clone)]
pub(crate) struct Provided {
    pub origin: String,
    pub content: Result<Node, String>,
}

/// Reads the provider now. It need not be `Send` or `'static`, so it cannot be kept for a reload.
pub(crate) fn read(provider: impl Provider) -> Vec<Provided> {
    match sys::contain(|| Figment::from(provider)) {
        Ok(figment) => split_by_origin(&figment),
        Err(panic) => {
            vec![Provided { origin: origin_of(None), content: Err(format!("the provider {panic}")) }]
        }
    }
}

fn split_by_origin(figment: &Figment) -> Vec<Provided> {
    let root = match figment.find_value("") {
        Ok(root) => root,
        Err(errors) => {
            let failed = |error: figment::Error| Provided {
                origin: origin_of(error.metadata.as_ref()),
                content: Err(error.kind.to_string()),
            };
            return errors.into_iter().map(failed).collect();
        }
    };
    let mut tags = Vec::new();
    collect_tags(&root, &mut tags);
    let provided = tags.into_iter().filter_map(|tag| {
        let node = Node::from(select(&root, tag, 0)?);
        Some(Provided { origin: origin_of(figment.get_metadata(tag)), content: Ok(node) })
    });
    provided.collect()
}

fn origin_of(metadata: Option<&Metadata>) -> String {
    match metadata {
        Some(Metadata { name, source: Some(source @ (Source::File(_) | Source::Custom(_))), .. }) => {
            format!("{name} {source}")
        }
        Some(metadata) => metadata.name.to_string(),
        None => "provider".into(),
    }
}

fn collect_tags(value: &Value, tags: &mut Vec<Tag>) {
    match value.as_dict().filter(|entries| !entries.is_empty()) {
        Some(entries) => entries.values().for_each(|value| collect_tags(value, tags)),
        None if tags.contains(&value.tag()) => {}
        None => tags.push(value.tag()),
    }
}

/// The part of `value` that has this tag.
fn select(value: &Value, tag: Tag, depth: usize) -> Option<Data> {
    match value {
        Value::Dict(..) if depth >= MAX_NESTING => {
            Some(Data::Broken(format!("it is nested deeper than the limit of {MAX_NESTING}")))
        }
        Value::Dict(_, entries) => {
            let selected = entries
                .iter()
                .filter_map(|(key, value)| Some((key.clone(), select(value, tag, depth + 1)?.into())));
            let selected: Vec<_> = selected.collect();
            (!selected.is_empty() || (entries.is_empty() && value.tag() == tag))
                .then_some(Data::Table(selected))
        }
        _ if value.tag() != tag => None,
        Value::Empty(..) => Some(Data::Null),
        // Many providers, such as those for variables and INI files, have only text.
        Value::String(_, text) => Some(Data::Loose(text.clone())),
        Value::Char(_, character) => Some(Data::Loose(character.to_string())),
        other => Some(Data::Value(other.clone())),
    }
}
