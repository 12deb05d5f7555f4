//! A file that is being read, and that need not stay open meanwhile. So any number of files can be merged.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::sys;

pub(super) struct Stored {
    place: Place,
    pub position: u64,
}

enum Place {
    Open(File),
    Closed { path: PathBuf, identity: (u64, u64) },
}

impl From<File> for Stored {
    fn from(file: File) -> Self {
        Self { place: Place::Open(file), position: 0 }
    }
}

impl Stored {
    pub fn open(path: &Path, keeps_open: bool) -> io::Result<Self> {
        let file = File::open(path)?;
        let identity = sys::file_identity(path, &file.metadata()?);
        Ok(if keeps_open {
            file.into()
        } else {
            Self { place: Place::Closed { path: path.into(), identity }, position: 0 }
        })
    }
}

impl Read for Stored {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = match &self.place {
            Place::Open(file) => file,
            Place::Closed { path, identity } => &Some(File::open(path)?)
                .filter(|file| file.metadata().is_ok_and(|now| sys::file_identity(path, &now) == *identity))
                .ok_or_else(|| io::Error::other("it was replaced while it was being read"))?,
        };
        file.seek(SeekFrom::Start(self.position))?;
        file.read(buffer).inspect(|length| self.position += *length as u64)
    }
}
