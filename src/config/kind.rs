//! The kinds of output, and what each takes from the top level.

use super::node::Node;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum OutputKind {
    // In the order of writing: what can stall comes after what cannot.
    File,
    Syslog,
    Journald,
    Otlp,
    Console,
    Sink,
}

const BUILT_IN: [(&str, OutputKind); 5] = [
    ("console", OutputKind::Console),
    ("file", OutputKind::File),
    ("syslog", OutputKind::Syslog),
    ("journald", OutputKind::Journald),
    ("otlp", OutputKind::Otlp),
];

impl OutputKind {
    pub fn of(word: &str) -> Self {
        BUILT_IN
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(word))
            .map_or(Self::Sink, |(_, kind)| *kind)
    }

    pub fn words() -> [&'static str; 5] {
        BUILT_IN.map(|(name, _)| name)
    }

    pub fn is_network(self) -> bool {
        matches!(self, Self::Syslog | Self::Journald | Self::Otlp)
    }

    /// Values in place of the top level's, for keys that mean something else there.
    pub(super) fn defaults(self) -> Node {
        const LOCAL_SYSLOG: &str = if cfg!(target_os = "macos") { "/var/run/syslog" } else { "/dev/log" };
        let plain_patterns =
            [("pattern", "{message}".into()), ("custom_pattern", "[{tag}] ({context}) {message}".into())];
        let mut defaults: Vec<(&str, Node)> = match self {
            Self::Console => vec![("durability", "direct".into())],
            Self::File => vec![("format", "echo".into())],
            Self::Sink => vec![("format", "text".into())],
            Self::Syslog => vec![
                ("address", LOCAL_SYSLOG.into()),
                ("pattern", "{if}[{name}] {end}{data}".into()),
                ("custom_pattern", "[{tag}] ({context}) {data}".into()),
            ],
            Self::Journald => {
                [&[("address", "/run/systemd/journal/socket".into())][..], &plain_patterns].concat()
            }
            Self::Otlp => {
                [[("address", "http://localhost:4318".into()), ("compress", false.into())], plain_patterns]
                    .concat()
            }
        };
        if self.is_network() {
            defaults.extend([("format", "text".into()), ("pretty_print", false.into())]);
            defaults.extend([("queue", "4 MB".into()), ("overflow", "drop".into())]);
        }
        Node::table(defaults)
    }

    /// Why this build cannot have such an output.
    pub fn unavailable(self) -> Option<&'static str> {
        match self {
            Self::Syslog if !cfg!(feature = "syslog") => Some("the cargo feature `syslog`"),
            Self::Journald if !cfg!(feature = "journald") => Some("the cargo feature `journald`"),
            Self::Journald if !cfg!(target_os = "linux") => Some("Linux"),
            Self::Otlp if !cfg!(feature = "otlp") => Some("the cargo feature `otlp`"),
            _ => None,
        }
    }
}
