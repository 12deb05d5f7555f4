//! The folder that a record goes to, where `sub_directory` holds `{field:NAME}`.

use std::fmt::Write;
use std::hash::Hasher;
use std::path::Path;

use crate::Record;

pub(crate) const FIELD_TOKEN: &str = "{field:";
/// Stands for a field that is missing, null or empty.
const MISSING: &str = "_";
/// Stands for the values past the limit.
const OTHER: &str = "_other";
/// Longer names are cut, and end in a hash of the whole value.
const MAX_LENGTH: usize = 64;
const WINDOWS_DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];

/// The part of `sub_directory` from its first field on.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct FolderTemplate {
    components: Vec<Component>,
    /// The folders beside this template's that belong to other outputs.
    reserved: Vec<String>,
}

/// The name of one folder. It holds at most one field, so that different values never give one name.
#[derive(Clone, PartialEq, Eq)]
struct Component {
    before: String,
    field: Option<String>,
    after: String,
}

impl FolderTemplate {
    /// `None` if the path has no field.
    pub fn parse(sub_directory: &Path) -> Result<Option<Self>, String> {
        let names = sub_directory.iter().map(|name| name.to_string_lossy());
        let mut components = Vec::new();
        for name in names.skip_while(|name| !name.contains(FIELD_TOKEN)) {
            let (before, token) =
                name.split_once(FIELD_TOKEN).map_or((&*name, None), |(before, token)| (before, Some(token)));
            let (field, after) = match token.map(|token| token.split_once('}')) {
                None if name == ".." => return Err("`..` cannot follow a field".into()),
                None => (None, ""),
                Some(Some((_, after))) if after.contains(FIELD_TOKEN) => {
                    return Err("a folder's name takes one field; put `/` between two".into());
                }
                Some(Some((field, after))) if !field.trim().is_empty() => (Some(field.trim().into()), after),
                Some(_) => return Err("expected a field's name and `}`, as in `{field:tenant}`".into()),
            };
            components.push(Component { before: before.into(), field, after: after.into() });
        }
        Ok((!components.is_empty()).then_some(Self { components, reserved: Vec::new() }))
    }

    /// Keeps records and retention out of another output's folder. `folder` is relative to where the template starts.
    pub fn reserve(&mut self, folder: &Path) {
        self.reserved.extend(folder.iter().next().map(|name| name.to_string_lossy().into_owned()));
    }

    fn is_reserved(&self, folder: &str) -> bool {
        self.reserved.iter().any(|name| name.eq_ignore_ascii_case(folder))
    }

    pub(super) fn folder_of(&self, record: &Record) -> String {
        self.fill(&|field, out| {
            let nested = || {
                let (first, rest) = field.split_once('.')?;
                rest.split('.').try_fold(record.field(first)?, |value, key| value.get(key))
            };
            match record.field(field).or_else(nested).filter(|value| !value.is_null()) {
                Some(value) => match value.as_str() {
                    Some(text) => encode(text, out),
                    None => encode(&value.to_string(), out),
                },
                None => out.push_str(MISSING),
            }
        })
    }

    /// The folders for records without the fields, and for those past the limit.
    pub(super) fn special_folders(&self) -> [String; 2] {
        [MISSING, OTHER].map(|name| self.fill(&|_, out| out.push_str(name)))
    }

    fn fill(&self, write_field: &dyn Fn(&str, &mut String)) -> String {
        let mut path = String::new();
        for Component { before, field, after } in &self.components {
            path.push_str(before);
            for field in field.iter() {
                write_field(field, &mut path);
            }
            path.push_str(after);
            if self.is_reserved(&path) {
                // No value has this suffix otherwise, since one without capitals gets none.
                path.insert_str(path.len() - after.len(), "+0");
            }
            path.push('/');
        }
        path
    }

    /// At most `limit` of the folders in `directory` that fit the template.
    pub(super) fn existing_folders(&self, directory: &Path, limit: usize) -> Vec<String> {
        let mut folders = vec![String::new()];
        for Component { before, field, after } in &self.components {
            let fits =
                |name: &String| match name.strip_prefix(before).and_then(|rest| rest.strip_suffix(after)) {
                    Some(rest) if field.is_none() => rest.is_empty(),
                    Some(value) => could_be_encoded(value),
                    None => false,
                };
            let inner = folders.iter().flat_map(|folder| {
                let entries = std::fs::read_dir(directory.join(folder)).into_iter().flatten().flatten();
                let names = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
                names
                    .filter_map(|entry| entry.file_name().into_string().ok())
                    .filter(fits)
                    .map(move |name| format!("{folder}{name}/"))
            });
            folders =
                inner.filter(|folder| !self.is_reserved(folder.trim_end_matches('/'))).take(limit).collect();
        }
        folders
    }
}

/// Writes a value as one harmless folder name. Different values get different names, also where case is ignored.
fn encode(value: &str, out: &mut String) {
    if value.is_empty() {
        return out.push_str(MISSING);
    }
    let stem = value.split('.').next().unwrap_or_default().trim_end_matches(|c: char| c.is_ascii_digit());
    let is_device = WINDOWS_DEVICES.iter().any(|device| device.eq_ignore_ascii_case(stem));
    // Such a folder could take the name of another output's file.
    let extension = value.rsplit_once('.').map_or("", |(_, extension)| extension);
    let looks_like_log = ["jsonl", "log", "gz"].iter().any(|known| known.eq_ignore_ascii_case(extension));
    let (start, mut capitals) = (out.len(), 0u64);
    for (index, byte) in value.bytes().enumerate() {
        let is_plain = match byte {
            _ if index == 0 => byte.is_ascii_alphanumeric() && !is_device,
            b'.' => index + 1 < value.len() && !looks_like_log,
            _ => byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'@'),
        };
        if out.len() - start >= MAX_LENGTH {
            let _ = write!(out, "={:016x}", stable_hash(value));
            return;
        } else if is_plain {
            capitals |= u64::from(byte.is_ascii_uppercase()) << index;
            out.push(byte.into());
        } else {
            let _ = write!(out, "%{byte:02X}");
        }
    }
    if capitals != 0 {
        let _ = write!(out, "+{capitals:x}");
    }
}

/// Returns false for a name that [`encode`] never writes, such as `Old Logs`. Retention leaves such a folder alone.
fn could_be_encoded(name: &str) -> bool {
    let has_plain_bytes = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_@.%+=".contains(&byte));
    let has_unmarked_capital =
        name.contains(|c: char| c.is_ascii_uppercase()) && !name.contains(['%', '+', '=']);
    let starts_well = name.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '%');
    [MISSING, OTHER].contains(&name) || (has_plain_bytes && starts_well && !has_unmarked_capital)
}

#[allow(
    deprecated,
    reason = "the suggested hasher may change with Rust's version, and folder names must not"
)]
fn stable_hash(value: &str) -> u64 {
    let mut hasher = std::hash::SipHasher::new();
    hasher.write(value.as_bytes());
    hasher.finish()
}
