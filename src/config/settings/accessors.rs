//! What follows from a field of a settings struct: its default, its getter and its setter.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::config::choices::{ConsoleColor, Durability, Format, Rotation, Stream, Theme};
use crate::{Filter, Level};

/// Declares a struct of keys. `= value` after a field is the key's default.
///
/// It also defines the macro `for_each_key`, with which `Config` and `Builder` get a method for each key.
macro_rules! settings {
    (
        $(#[$about:meta])*
        $visibility:vis struct $name:ident {
            $($(#[doc = $doc:literal])* $(#[serde $options:tt])? $key:ident: $type:ident $(<$inner:ident>)? $(= $default:expr)?,)*
        }
    ) => {
        $(#[$about])*
        #[derive(Clone, serde::Deserialize)]
        #[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
        $visibility struct $name {
            $($(#[doc = $doc])* $(#[serde $options])? pub(crate) $key: $type $(<$inner>)?,)*
        }

        impl $name {
            pub(crate) fn defaults() -> $crate::config::node::Node {
                $crate::config::node::Node::table([$($((stringify!($key), $default.into()),)?)*])
            }
        }

        macro_rules! for_each_key {
            ($method:ident) => { $($method! { [$(#[doc = $doc])*] $name $key: $type $(<$inner>)? })* };
        }
        pub(crate) use for_each_key;
    };
}

/// The getter of a key, by the type of its field. A type that is not listed gets none.
macro_rules! getter {
    (@ [$($doc:tt)*] $group:ident $key:ident -> $returned:ty, |$field:ident| $body:expr) => {
        $($doc)*
        pub fn $key(&self) -> $returned {
            let $field = &AsRef::<$group>::as_ref(self).$key;
            $body
        }
    };
    ($d:tt $g:ident $k:ident: bool) => { getter!(@ $d $g $k -> bool, |it| *it); };
    ($d:tt $g:ident $k:ident: Stream) => { getter!(@ $d $g $k -> crate::config::Stream, |it| *it); };
    ($d:tt $g:ident $k:ident: Theme) => { getter!(@ $d $g $k -> crate::config::Theme, |it| *it); };
    ($d:tt $g:ident $k:ident: Durability) => { getter!(@ $d $g $k -> crate::config::Durability, |it| *it); };
    ($d:tt $g:ident $k:ident: Parsed<Rotation>) => { getter!(@ $d $g $k -> crate::config::Rotation, |it| **it); };
    ($d:tt $g:ident $k:ident: Parsed<ConsoleColor>) => { getter!(@ $d $g $k -> crate::config::ConsoleColor, |it| **it); };
    ($d:tt $g:ident $k:ident: Parsed<FormatName>) => { getter!(@ $d $g $k -> crate::config::Format, |it| it.format); };
    ($d:tt $g:ident $k:ident: Parsed<RecordSize>) => { getter!(@ $d $g $k -> u64, |it| it.0); };
    ($d:tt $g:ident $k:ident: Parsed<PathBuf>) => { getter!(@ $d $g $k -> &std::path::Path, |it| it); };
    ($d:tt $g:ident $k:ident: Parsed<$parsed:ident>) => { getter!(@ $d $g $k -> &str, |it| it.text()); };
    ($d:tt $g:ident $k:ident: Option<NonZeroUsize>) => { getter!(@ $d $g $k -> Option<usize>, |it| it.map(usize::from)); };
    ($d:tt $g:ident $k:ident: Option<Size>) => { getter!(@ $d $g $k -> Option<u64>, |it| it.as_deref().map(|size| size.0)); };
    ($d:tt $g:ident $k:ident: Option<Mode>) => { getter!(@ $d $g $k -> Option<u32>, |it| it.as_deref().map(|mode| mode.0)); };
    ($d:tt $g:ident $k:ident: Option<Age>) => { getter!(@ $d $g $k -> Option<std::time::Duration>, |it| it.as_deref().copied()); };
    ($d:tt $g:ident $k:ident: Option<Rate>) => { getter!(@ $d $g $k -> Option<(u64, std::time::Duration)>, |it| it.as_deref().copied()); };
    ($d:tt $g:ident $k:ident: Option<FileName>) => { getter!(@ $d $g $k -> Option<&str>, |it| it.as_ref().map(|name| name.text())); };
    ($d:tt $g:ident $k:ident: Option<String>) => { getter!(@ $d $g $k -> Option<&str>, |it| it.as_deref()); };
    ($d:tt $g:ident $k:ident: Option<OptionalPath>) => { getter!(@ $d $g $k -> Option<&std::path::Path>, |it| it.as_ref()?.as_deref()); };
    ($d:tt $g:ident $k:ident: Option<SubDirectory>) => { getter!(@ $d $g $k -> Option<&std::path::Path>, |it| it.as_ref()?.path.as_deref()); };
    ($d:tt $g:ident $k:ident: Inspect) => { getter!(@ $d $g $k -> &crate::Inspect, |it| it); };
    ($d:tt $g:ident $k:ident: ReplayConfig) => { getter!(@ $d $g $k -> &crate::config::ReplayConfig, |it| it); };
    ($d:tt $g:ident $k:ident: Masks<$entry:ident>) => { getter!(@ $d $g $k -> &[String], |it| &it.entries); };
    ($d:tt $g:ident $k:ident: Table<String>) => { getter!(@ $d $g $k -> &std::collections::BTreeMap<String, String>, |it| it); };
    ($d:tt $g:ident $k:ident: Table<LevelConfig>) => { getter!(@ $d $g $k -> &std::collections::BTreeMap<String, crate::config::LevelConfig>, |it| it); };
    ($d:tt $g:ident $k:ident: ParsedTable<$parsed:ident>) => { getter!(@ $d $g $k -> &std::collections::BTreeMap<String, String>, |it| &it.texts); };
    ($d:tt $g:ident $k:ident: $($other:tt)*) => {};
}
pub(crate) use getter;

/// What a setter takes for a key of the type `T`: such a value, or text as a config file would have it.
///
/// ```
/// use logtune::config::Rotation;
/// use logtune::{Level, Logger};
///
/// let builder = Logger::builder().level("warn").level(Level::WARN).rotate("hourly").rotate(Rotation::Hourly);
/// ```
///
/// ```compile_fail
/// logtune::Logger::builder().timezone(42);
/// ```
#[diagnostic::on_unimplemented(message = "this setter takes text or a `{T}`, and not `{Self}`")]
pub trait TextOr<T> {
    /// The value as a config file would have it.
    fn to_text(&self) -> String;
}

impl<T, V: TextOr<T> + ?Sized> TextOr<T> for &V {
    fn to_text(&self) -> String {
        V::to_text(self)
    }
}

impl TextOr<Duration> for Duration {
    fn to_text(&self) -> String {
        format!("{self:?}")
    }
}

macro_rules! text_for_any_key {
    ($($text:ty),*) => {$(
        impl<T> TextOr<T> for $text {
            fn to_text(&self) -> String {
                self.to_string()
            }
        }
    )*};
}
text_for_any_key!(str, String, Box<str>, Arc<str>, Cow<'_, str>, fmt::Arguments<'_>);

macro_rules! values_for {
    ($($key:ty: $($value:ty),+;)*) => {$($(
        impl TextOr<$key> for $value {
            fn to_text(&self) -> String {
                self.to_string()
            }
        }
    )+)*};
}

values_for! {
    Filter: Filter, Level;
    Level: Level;
    u64: u64, usize, u32, i32, i64;
    Rotation: Rotation, bool;
    ConsoleColor: ConsoleColor, bool;
    Format: Format;
    Stream: Stream;
    Theme: Theme;
    Durability: Durability;
}
#[cfg(feature = "chrono-tz")]
values_for!(chrono_tz::Tz: chrono_tz::Tz;);
#[cfg(feature = "log")]
values_for!(Filter: log::Level, log::LevelFilter;);
#[cfg(feature = "tracing")]
values_for!(Filter: tracing_core::Level, tracing_core::LevelFilter;);
