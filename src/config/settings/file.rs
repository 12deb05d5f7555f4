//! The keys of the top level that a file output may set too.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::parsed::Parsed;
use super::values::{Age, FileName, FileNameFormat, Mode, Size, SubDirectory};
use crate::config::choices::{Durability, Rotation};

settings! {
    /// The settings that only a file output has.
    pub struct FileSettings {
        /// Whether to write no files.
        disable_file: bool = false,
        /// Where files go, relative to the working directory at the start. `~`, `${VAR}` and `${VAR:-default}` expand.
        directory: Parsed<PathBuf> = "logs",
        /// A folder inside `directory`. With `{field:NAME}` in it, each value of that field gets its own.
        sub_directory: Option<SubDirectory>,
        /// The name of the log file, such as `app.log`. With rotation the date goes before the extension, and on Unix
        /// this name is a link to the current file.
        file_name: Option<FileName>,
        /// How often a new file starts: `hourly`, `daily` (or `true`), `weekly`, `monthly`, `startup` for each run, or
        /// `never` (or `false`).
        rotate: Parsed<Rotation> = true,
        /// The date format of file names. A new file starts when the name changes.
        file_name_format: Parsed<FileNameFormat> = Rotation::Daily.file_name_format(),
        /// The size past which a file's next part starts. Without it, parts are a tenth of `max_total_size`.
        max_size: Option<Size>,
        /// How many files to keep, counting each part and the open one.
        max_files: Option<NonZeroUsize>,
        /// How long to keep files.
        max_age: Option<Age>,
        /// How much room all files of the output may take.
        max_total_size: Option<Size>,
        /// Whether to gzip finished files. In an `otlp` output, its requests.
        compress: bool = false,
        /// The permissions of every file that the output makes, on Unix. Folders follow it. Without it, files get 0640 less the umask.
        file_mode: Option<Mode>,
        /// When a record reaches its file. At the top level it is the files'; the console defaults to `direct`.
        durability: Durability = "journal",
    }
}

impl FileSettings {
    for_each_key!(getter);
}

impl AsRef<Self> for FileSettings {
    fn as_ref(&self) -> &Self {
        self
    }
}
