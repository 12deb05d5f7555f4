//! The builder's setter for each top-level key.

use std::fmt::Display;
use std::path::Path;
use std::time::Duration;

use serde::Serialize;

use super::builder::Builder;
use crate::config::node::{Data, Node};
use crate::config::settings::{common, console, file, logger};
use crate::config::{ConsoleColor, Durability, Format, Rotation, Stream, TextOr, Theme};
use crate::{Fields, Filter, Inspect, Level};

#[cfg(feature = "chrono-tz")]
type Zone = chrono_tz::Tz;
#[cfg(not(feature = "chrono-tz"))]
type Zone = String;

/// The setter of a key, by the type of its field. A type that is not listed is set from anything that serializes.
macro_rules! setter {
    (@ [$($doc:tt)*] $key:ident $(<$generic:ident>)? ($value:ident: $type:ty) $node:expr) => {
        $($doc)*
        pub fn $key$(<$generic>)?(self, $value: $type) -> Self {
            self.put(stringify!($key), $node)
        }
    };
    (@ $d:tt $k:ident text or $type:ty) => { setter!(@ $d $k(value: impl TextOr<$type>) Node::loose(value.to_text())); };
    (@ $d:tt $k:ident path) => { setter!(@ $d $k(path: impl AsRef<Path>) from_path(path.as_ref())); };
    (@ $d:tt $k:ident pairs) => { setter!(@ $d $k(pairs: impl IntoIterator<Item = (impl Display, impl Display)>) from_pairs(pairs)); };
    ($d:tt $g:ident $k:ident: bool) => { setter!(@ $d $k(on: bool) on.into()); };
    ($d:tt $g:ident $k:ident: Stream) => { setter!(@ $d $k text or Stream); };
    ($d:tt $g:ident $k:ident: Theme) => { setter!(@ $d $k text or Theme); };
    ($d:tt $g:ident $k:ident: Durability) => { setter!(@ $d $k text or Durability); };
    ($d:tt $g:ident $k:ident: Inspect) => { setter!(@ $d $k(options: Inspect) Node::of(options)); };
    ($d:tt $g:ident $k:ident: Parsed<Filter>) => { setter!(@ $d $k text or Filter); };
    ($d:tt $g:ident $k:ident: Parsed<Level>) => { setter!(@ $d $k text or Level); };
    ($d:tt $g:ident $k:ident: Parsed<Zone>) => { setter!(@ $d $k text or Zone); };
    ($d:tt $g:ident $k:ident: Parsed<Rotation>) => { setter!(@ $d $k text or Rotation); };
    ($d:tt $g:ident $k:ident: Parsed<ConsoleColor>) => { setter!(@ $d $k text or ConsoleColor); };
    ($d:tt $g:ident $k:ident: Parsed<FormatName>) => { setter!(@ $d $k text or Format); };
    ($d:tt $g:ident $k:ident: Parsed<RecordSize>) => { setter!(@ $d $k text or u64); };
    ($d:tt $g:ident $k:ident: Parsed<PathBuf>) => { setter!(@ $d $k path); };
    ($d:tt $g:ident $k:ident: Parsed<$parsed:ident>) => { setter!(@ $d $k text or String); };
    ($d:tt $g:ident $k:ident: Option<NonZeroUsize>) => { setter!(@ $d $k(count: usize) Node::of(count)); };
    ($d:tt $g:ident $k:ident: Option<Mode>) => { setter!(@ $d $k(mode: u32) Node::loose(format_args!("{mode:04o}"))); };
    ($d:tt $g:ident $k:ident: Option<Size>) => { setter!(@ $d $k text or u64); };
    ($d:tt $g:ident $k:ident: Option<Age>) => { setter!(@ $d $k text or Duration); };
    ($d:tt $g:ident $k:ident: Option<OptionalPath>) => { setter!(@ $d $k path); };
    ($d:tt $g:ident $k:ident: Option<SubDirectory>) => { setter!(@ $d $k path); };
    ($d:tt $g:ident $k:ident: Option<$parsed:ident>) => { setter!(@ $d $k text or String); };
    ($d:tt $g:ident $k:ident: Masks<SecretName>) => {
        setter!(@ $d $k<Kind>(names: impl NamesOrSwitch<Kind>) names.into_names().map_or_else(Node::from, from_list));
    };
    ($d:tt $g:ident $k:ident: Masks<VariableName>) => { setter!(@ $d $k(names: impl IntoIterator<Item = impl Display>) from_list(names)); };
    ($d:tt $g:ident $k:ident: Named<AnyValue>) => {
        setter!(@ $d $k(fields: Fields) Node::table(fields.iter().map(|(key, value)| (key, Node::of(value)))));
    };
    ($d:tt $g:ident $k:ident: Table<String>) => { setter!(@ $d $k pairs); };
    ($d:tt $g:ident $k:ident: ParsedTable<$parsed:ident>) => { setter!(@ $d $k pairs); };
    ($d:tt $g:ident $k:ident: $($other:tt)*) => { setter!(@ $d $k(value: impl Serialize) Node::of_loose(value)); };
}

/// One setter for each top-level key. Tables merge with those of the layers below.
impl Builder {
    common::for_each_key!(setter);
    console::for_each_key!(setter);
    file::for_each_key!(setter);
    logger::for_each_key!(setter);
}

fn from_path(path: &Path) -> Node {
    path.to_str().map_or_else(|| Data::Broken("the path is not UTF-8".into()).into(), Node::loose)
}

fn from_list(items: impl IntoIterator<Item = impl Display>) -> Node {
    Data::list(items.into_iter().map(Node::loose).collect()).into()
}

fn from_pairs(pairs: impl IntoIterator<Item = (impl Display, impl Display)>) -> Node {
    Data::Table(pairs.into_iter().map(|(key, value)| (key.to_string(), Node::loose(value))).collect()).into()
}

/// A list of names, or a `bool`. The parameter only keeps the two implementations apart.
pub trait NamesOrSwitch<Kind> {
    fn into_names(self) -> Result<Vec<String>, bool>;
}

impl NamesOrSwitch<bool> for bool {
    fn into_names(self) -> Result<Vec<String>, bool> {
        Err(self)
    }
}

impl<I: IntoIterator<Item: Display>> NamesOrSwitch<()> for I {
    fn into_names(self) -> Result<Vec<String>, bool> {
        Ok(self.into_iter().map(|name| name.to_string()).collect())
    }
}
