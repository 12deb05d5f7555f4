//! Replacing values on a tape with the redaction mark.

use std::ops::Range;

use super::tape::{Container, Tape, Token};

impl Tape {
    /// Masks each value whose path `is_secret_path` accepts. A path is in lower case, with a dot before each key, as in
    /// `.user.email`. `path` is the buffer in which paths are built, and must be empty.
    pub fn mask_where(&mut self, path: &mut String, is_secret_path: &impl Fn(&str) -> bool) {
        self.mask_in(0..self.tokens.len(), path, is_secret_path);
    }

    fn mask_in(
        &mut self,
        mut range: Range<usize>,
        path: &mut String,
        is_secret_path: &impl Fn(&str) -> bool,
    ) {
        let parent = path.len();
        while let Some(mut index) = range.next() {
            let mut is_secret = false;
            if let Token::Key(key) = self.tokens[index]
                && let Some(value) = range.next()
            {
                path.push('.');
                path.extend(self.str(key).chars().flat_map(char::to_lowercase));
                (index, is_secret) = (value, is_secret_path(path));
            }
            range.start = self.end_of(index);
            match self.tokens[index] {
                _ if is_secret => {
                    self.tokens[index] = Token::Container(Container::Masked, range.start as u32)
                }
                Token::Container(Container::List | Container::Map, _) => {
                    self.mask_in(index + 1..range.start, path, is_secret_path)
                }
                _ => {}
            }
            path.truncate(parent);
        }
    }
}
