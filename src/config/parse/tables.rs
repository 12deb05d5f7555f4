//! Parsing the keys that are tables.

use super::leaf::{style_text, text};
use super::parser::{FromSetting, Parser, ReadKey};
use super::types::{Formats, Parsed, Replay, Spans, Styles, Table};
use crate::config::shape::{Names, Shape};
use crate::config::tables::LevelConfig;
use crate::config::tree::{Setting, Tree};
use crate::format::OWN_KEYS;
use crate::format::style::Palette;
use crate::select::filter::OFF_WORDS;
use crate::{Filter, Inspect, Level};

impl<T: FromSetting> ReadKey for Table<T> {
    fn read(&mut self, tree: Tree<'_>, shape: &Shape, parser: &mut Parser<'_>) {
        for (name, entry) in tree.entries() {
            let Some(shape) = shape.of_entry(name) else { continue };
            parser.pick(entry, &mut |setting, vocabulary| {
                self.insert(name.into(), T::parse(setting, shape, vocabulary)?);
                Ok(())
            });
        }
    }
}

/// `outputs` has no field. Each output becomes a `Config` of its own.
impl ReadKey for () {
    fn read(&mut self, _: Tree<'_>, _: &Shape, _: &mut Parser<'_>) {}
}

/// Reads one key of a table that has fixed keys.
pub(super) fn read_entry(
    field: &mut dyn ReadKey,
    name: &str,
    table: Tree<'_>,
    shape: &Shape,
    parser: &mut Parser<'_>,
) {
    if let Some((entry, shape)) = table.get(name).zip(shape.of_entry(name)) {
        field.read(entry, shape, parser);
    }
}

impl ReadKey for Inspect {
    fn read(&mut self, tree: Tree<'_>, shape: &Shape, parser: &mut Parser<'_>) {
        let mut separator: Option<String> = None;
        let fields: [(&str, &mut dyn ReadKey); 7] = [
            ("break_length", &mut self.break_length),
            ("depth", &mut self.depth),
            ("max_array_length", &mut self.max_array_length),
            ("max_message_length", &mut self.max_message_length),
            ("split_length", &mut self.split_length),
            ("separator", &mut separator),
            ("json", &mut self.json),
        ];
        fields.into_iter().for_each(|(name, field)| read_entry(field, name, tree, shape, parser));
        self.separator = separator.map(Into::into).or(self.separator.take());
    }
}

impl ReadKey for Replay {
    fn read(&mut self, tree: Tree<'_>, shape: &Shape, parser: &mut Parser<'_>) {
        let mut level: Option<Parsed<Filter>> = None;
        read_entry(&mut level, "level", tree, shape, parser);
        read_entry(&mut self.config.records, "records", tree, shape, parser);
        read_entry(&mut self.by, "by", tree, shape, parser);
        // `by` alone turns replay on, as either of the other keys does.
        if self.by.is_some() {
            self.config.level.get_or_insert_with(|| Level::DEBUG.name().into());
        }
        if let Some(level) = level {
            (self.config.level, self.filter) = (Some(level.text().into()), level.value().clone());
        }
    }
}

impl ReadKey for Spans {
    fn read(&mut self, tree: Tree<'_>, shape: &Shape, parser: &mut Parser<'_>) {
        read_entry(&mut self.level, "level", tree, shape, parser);
        read_entry(&mut self.close, "close", tree, shape, parser);
    }
}

/// `[formats]` has been read before the other keys, since `format` may name one.
impl ReadKey for Formats {
    fn read(&mut self, _: Tree<'_>, _: &Shape, parser: &mut Parser<'_>) {
        self.clone_from(&parser.vocabulary.formats);
    }
}

impl ReadKey for Styles {
    fn read(&mut self, tree: Tree<'_>, shape: &Shape, parser: &mut Parser<'_>) {
        for (name, entry) in tree.entries() {
            parser.pick(entry, &mut |setting, vocabulary| {
                if matches!(shape, Shape::Map(Names::Levels, _)) {
                    vocabulary.levels.parse(name)?;
                }
                let text = style_text(setting)?;
                self.parsed.push((name.into(), vocabulary.palette.parse(&text)?));
                self.texts.insert(name.into(), text);
                Ok(())
            });
        }
    }
}

/// Also adds each new level to the parser's vocabulary. A level's `style` is read as part of `level_color`.
impl ReadKey for Table<LevelConfig> {
    fn read(&mut self, tree: Tree<'_>, shape: &Shape, parser: &mut Parser<'_>) {
        for (name, entry) in tree.entries() {
            let (Some(shape), built_in) = (shape.of_entry(name), Level::built_in(name)) else { continue };
            if built_in.is_none() && (OFF_WORDS.contains(&name) || Level::custom(name, 0).is_none()) {
                let message = "expected a name of letters, digits, `_` and `-` that is not `off`, for at most 4,096 levels";
                for setting in entry.all_settings() {
                    parser.try_setting(&setting, &mut |_, _| Err(message.into()));
                }
                continue;
            }
            let level =
                self.entry(name.into()).or_insert(LevelConfig { priority: None, label: None, enabled: None });
            read_entry(&mut level.label, "label", entry, shape, parser);
            read_entry(&mut level.enabled, "enabled", entry, shape, parser);
            if let Some((priority, shape)) = entry.get("priority").zip(shape.of_entry("priority")) {
                parser.pick(priority, &mut |setting, vocabulary| {
                    let priority = u16::parse(setting, shape, vocabulary)?;
                    if let Some(fixed) = built_in.map(Level::priority).filter(|fixed| *fixed != priority) {
                        return Err(
                            format!("the built-in level `{name}` keeps its priority of {fixed}").into()
                        );
                    }
                    level.priority = Some(priority);
                    Ok(())
                });
            }
            if built_in.is_none() {
                let priority = level.priority.unwrap_or(Level::INFO.priority());
                parser.vocabulary.levels.custom.extend(Level::custom(name, priority));
            }
        }
    }
}

/// Reads `[styles]` into the parser's vocabulary.
pub(crate) fn read_palette(tree: Tree<'_>, parser: &mut Parser<'_>) {
    let mut definitions: Vec<(&str, Setting<'_>, String)> = Vec::new();
    for (name, entry) in tree.entries() {
        for setting in entry.settings() {
            match style_text(&setting) {
                Ok(text) => definitions.push((name, setting, text)),
                Err(message) => parser.reject(&setting, message),
            }
        }
    }
    // A style may use another by name. Dropping a bad one can so break others, and the check is repeated.
    loop {
        let mut palette = Palette::default();
        definitions.iter().for_each(|(name, _, text)| drop(palette.0.insert((*name).into(), text.clone())));
        let count = definitions.len();
        definitions.retain(|(name, setting, text)| {
            parser.try_setting(setting, &mut |_, _| Ok(palette.parse_definition(name, text).map(drop)?))
        });
        if definitions.len() == count {
            return parser.vocabulary.palette = palette;
        }
    }
}

/// Reads `[rename]`, in which two of the logger's own keys must not end up with one name.
pub(crate) fn read_renames(renames: &mut Table<String>, tree: Tree<'_>, parser: &mut Parser<'_>) {
    let name_of = |key: &'static str| {
        let own = tree.get(key).and_then(|entry| entry.settings().last()?.text());
        own.or(renames.get(key).map(String::as_str)).unwrap_or(key).to_owned()
    };
    let final_names = OWN_KEYS.map(name_of);
    for (key, entry) in tree.entries() {
        parser.pick(entry, &mut |setting, _| {
            let name = text(setting, &Shape::Text)?;
            match OWN_KEYS.iter().zip(&final_names).find(|(other, taken)| **other != key && *taken == name) {
                _ if name.is_empty() => return Err("the name is empty".into()),
                Some((other, _)) => {
                    return Err(format!("`{name}` is the name of the key `{other}` already").into());
                }
                None => renames.insert(key.into(), name.into()),
            };
            Ok(())
        });
    }
}
