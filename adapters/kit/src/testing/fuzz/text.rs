//! Damage to text that is made of entries, such as lines, and of words within them.

use super::Case;

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "", "0", "00", "-1", "0.5", "1e9", "1E-400", "255", "256", "65536", "4294967296", "9223372036854775807",
    "18446744073709551616", "0.000000000000000000000000000000001", "4242424242424242", "24:00", "9999-12-31", "nan",
    "true", "null", "é", "İ", "ß", "٣", "💳", "\u{feff}", "\u{a0}", "\u{202e}", "\u{2212}", "\0", "\r", "\n", "\t", " ", "\"",
    "'", "\\", "%", "%ff", "%5B", "[", "]", "[]", "{", "}", "(", ")", "=", "&", ",", ";", ".", "-", "#", "$",
];

impl Case {
    /// Something that parsers often get wrong.
    pub fn odd_word(&mut self) -> &'static str {
        WORDS[self.below(WORDS.len())]
    }

    /// One of `samples` with a few changes, some of them borrowed from the others. `separator` ends an entry.
    pub fn damaged_text(&mut self, samples: &[impl AsRef<[u8]>], separator: u8) -> Vec<u8> {
        let mut text = self.pick(samples).as_ref().to_vec();
        for _ in 0..=self.below(3) {
            let donor = self.pick(samples).as_ref();
            let entries = |text| <[u8]>::split_inclusive(text, move |&byte| byte == separator).collect();
            text = match self.below(8) {
                0 => self.with_bad_byte(text),
                1 | 2 => self.rearranged(entries(&text), entries(donor)),
                _ => self.rearranged(words(&text), words(donor)),
            };
        }
        self.note("input", &text);
        text
    }

    pub(super) fn with_bad_byte(&mut self, mut text: Vec<u8>) -> Vec<u8> {
        let place = self.below(text.len());
        match (self.below(3), text.get_mut(place)) {
            (0, Some(byte)) => *byte ^= 1 << self.below(8),
            (1, _) => text.insert(place, *self.pick(b"\xff\xc3\x80\0")),
            _ => text.truncate(place),
        }
        text
    }

    fn rearranged<'a>(&mut self, mut parts: Vec<&'a [u8]>, donor: Vec<&'a [u8]>) -> Vec<u8> {
        if parts.is_empty() || donor.is_empty() {
            return donor.concat();
        }
        let (place, other) = (self.below(parts.len()), self.below(parts.len()));
        // One of the same kind mostly leaves the text well formed, and so gets further into the parser.
        let alike: Vec<_> = donor.iter().filter(|part| kind(part[0]) == kind(parts[place][0])).collect();
        match self.below(10) {
            0 => drop(parts.remove(place)),
            1 => parts.swap(place, other),
            2 => parts.insert(other, self.pick::<&[u8]>(&donor)),
            3 => drop(parts.splice(place..place, vec![parts[place]; *self.pick(&[1, 2, 300])])),
            4 => parts.insert(place, self.odd_word().as_bytes()),
            5 | 6 => parts[place] = self.odd_word().as_bytes(),
            _ if alike.is_empty() => parts.truncate(place),
            _ => parts[place] = self.pick::<&&[u8]>(&alike),
        }
        parts.concat()
    }
}

#[derive(PartialEq)]
enum Kind {
    Digit,
    Letter,
    Mark,
}

fn kind(byte: u8) -> Kind {
    match byte {
        b'0'..=b'9' => Kind::Digit,
        b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.. => Kind::Letter,
        _ => Kind::Mark,
    }
}

fn words(text: &[u8]) -> Vec<&[u8]> {
    text.chunk_by(|&one, &next| kind(one) == kind(next) && kind(one) != Kind::Mark).collect()
}
