//! Colours and attributes, which a call can give to parts of its message. `format::style` parses and renders them.

use colored::Color;

// The attributes, each as its SGR code.
pub(crate) const BOLD: u8 = 1;
pub(crate) const DIM: u8 = 2;
pub(crate) const ITALIC: u8 = 3;
pub(crate) const UNDERLINE: u8 = 4;
pub(crate) const INVERSE: u8 = 7;
pub(crate) const HIDDEN: u8 = 8;
pub(crate) const STRIKETHROUGH: u8 = 9;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Style {
    /// Bit `n` stands for SGR code `n`.
    pub attributes: u16,
    /// The attributes that this style turns off when it is applied on top of another, in the same bits.
    pub removed: u16,
    pub foreground: Option<Color>,
    pub background: Option<Color>,
}

impl Style {
    /// For tags, names and levels that have no style of their own.
    pub const PLAIN_GREEN: Self = Self::colored(Color::Green);

    pub const fn colored(color: Color) -> Self {
        Self { attributes: 0, removed: 0, foreground: Some(color), background: None }
    }

    pub fn set(&mut self, code: u8) {
        if code == 0 {
            *self = Self::default();
        }
        self.attributes |= 1 << code;
    }

    pub fn unset(&mut self, code: u8) {
        self.attributes &= !(1 << code);
        self.removed |= 1 << code;
    }

    pub fn has(self, code: u8) -> bool {
        self.attributes & (1 << code) != 0
    }

    /// Returns this style with `top` applied over it. If `top` has the reset code 0, nothing of this style remains.
    pub fn then(self, top: Style) -> Style {
        if top.has(0) {
            return top;
        }
        Style {
            attributes: (self.attributes & !top.removed) | top.attributes,
            removed: self.removed | top.removed,
            foreground: top.foreground.or(self.foreground),
            background: top.background.or(self.background),
        }
    }
}
