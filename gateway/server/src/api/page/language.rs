//! The words of each file in `languages/`, and the choice among them.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::LazyLock;

use http::HeaderMap;
use http::header::ACCEPT_LANGUAGE;
use include_dir::{Dir, File, include_dir};

static FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/languages");
static LANGUAGES: LazyLock<Vec<Language>> = LazyLock::new(|| FILES.files().filter_map(Language::read).collect());
static ENGLISH: LazyLock<Language> =
    LazyLock::new(|| FILES.get_file("en.toml").and_then(Language::read).unwrap_or_default());
const MOST_PREFERENCES: usize = 32;

#[derive(Default)]
pub(super) struct Language {
    pub tag: &'static str,
    /// By `section.key`.
    words: BTreeMap<String, String>,
}

impl Language {
    fn read(file: &'static File<'static>) -> Option<Self> {
        let tag = file.path().to_str()?.strip_suffix(".toml")?;
        let document: toml_edit::DocumentMut = file.contents_utf8()?.parse().ok()?;
        let mut words = BTreeMap::new();
        for (section, table) in document.iter() {
            for (key, text) in table.as_table()? {
                words.insert(format!("{section}.{key}"), text.as_str()?.to_owned());
            }
        }
        Some(Self { tag, words })
    }

    /// The merchant's `locale` if we have it, or else the browser's best that we have, or else English.
    pub fn choose(locale: Option<&str>, request: &HeaderMap) -> &'static Self {
        let accepted = request.get(ACCEPT_LANGUAGE).and_then(|value| value.to_str().ok()).unwrap_or_default();
        Self::first_of(locale.into_iter().chain(preferences(accepted)))
    }

    pub fn first_of<'a>(tags: impl IntoIterator<Item = &'a str>) -> &'static Self {
        let tagged = |tag: &str| LANGUAGES.iter().find(|language| language.tag.eq_ignore_ascii_case(tag));
        let nearest = |tag: &str| tagged(tag).or_else(|| tagged(tag.split(['-', '_']).next()?));
        tags.into_iter().find_map(nearest).unwrap_or(&ENGLISH)
    }

    pub fn say(&self, key: &str) -> &str {
        self.words.get(key).or_else(|| ENGLISH.words.get(key)).map_or("", String::as_str)
    }

    pub fn is_right_to_left(&self) -> bool {
        self.say("format.direction") == "rtl"
    }

    /// A sentence with values in it. Among right-to-left words, each value keeps its own direction.
    pub fn fill(&self, key: &str, values: &[(&str, &dyn Display)]) -> String {
        let (before, after) = if self.is_right_to_left() { ("\u{2068}", "\u{2069}") } else { ("", "") };
        self.put(key, values, before, after)
    }

    /// [`Self::fill`], for one value.
    pub fn with(&self, key: &str, name: &str, value: &str) -> String {
        self.fill(key, &[(name, &value)])
    }

    /// In one pass, so that a value which looks like a placeholder stays as it is.
    pub(super) fn put(&self, key: &str, values: &[(&str, &dyn Display)], before: &str, after: &str) -> String {
        let mut pieces = self.say(key).split('{');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for (name, rest) in pieces.filter_map(|piece| piece.split_once('}')) {
            let value = values.iter().find(|(each, _)| *each == name);
            text.extend(value.map(|(_, value)| format!("{before}{value}{after}")));
            text.push_str(rest);
        }
        text
    }
}

/// The tags of an `Accept-Language`, best first.
fn preferences(header: &str) -> Vec<&str> {
    let weighed = header.split(',').take(MOST_PREFERENCES).filter_map(|entry| {
        let (tag, weight) = entry.split_once(';').unwrap_or((entry, "q=1"));
        let weight: f32 = weight.trim().strip_prefix("q=")?.parse().ok()?;
        (weight > 0.0).then_some((tag.trim(), weight))
    });
    let mut weighed: Vec<_> = weighed.collect();
    weighed.sort_by(|(_, one), (_, other)| other.total_cmp(one));
    weighed.into_iter().map(|(tag, _)| tag).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use payswitch_model::MethodType;

    use super::*;

    fn shape(language: &Language) -> BTreeSet<(&str, BTreeSet<&str>)> {
        fn placeholders(text: &str) -> BTreeSet<&str> {
            text.split('{').skip(1).map(|piece| piece.split_once('}').unwrap().0).collect()
        }
        language.words.iter().map(|(key, text)| (key.as_str(), placeholders(text))).collect()
    }

    #[test]
    fn every_file_has_every_key_and_placeholder() {
        for file in FILES.files() {
            let language = Language::read(file).unwrap_or_else(|| panic!("{:?} can't be read", file.path()));
            let (theirs, english) = (shape(&language), shape(&ENGLISH));
            let differences: Vec<_> = theirs.symmetric_difference(&english).collect();
            assert!(differences.is_empty(), "{}: {differences:?}", language.tag);
            assert!(language.words.values().all(|text| !text.is_empty()), "{}", language.tag);
            assert!(["ltr", "rtl"].contains(&language.say("format.direction")), "{}", language.tag);
            assert_eq!(language.say("format.months").split(',').count(), 12, "{}", language.tag);
        }
    }

    #[test]
    fn the_keys_that_the_code_names_are_those_of_the_files() {
        static SOURCES: [Dir<'_>; 3] = [
            include_dir!("$CARGO_MANIFEST_DIR/src/api/page"),
            include_dir!("$CARGO_MANIFEST_DIR/src/api/page/form"),
            include_dir!("$CARGO_MANIFEST_DIR/templates/page"),
        ];
        let sections: BTreeSet<_> = ENGLISH.words.keys().filter_map(|key| key.split('.').next()).collect();
        let is_key = |text: &&str| {
            text.split_once('.').is_some_and(|(section, key)| {
                sections.contains(section) && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            })
        };
        let texts = SOURCES.iter().flat_map(Dir::files).filter_map(File::contents_utf8);
        let quoted = texts.flat_map(|text| text.split('"')).filter(is_key).map(str::to_owned);
        let named: BTreeSet<_> = quoted.chain(MethodType::ALL.iter().map(|each| format!("method.{each}"))).collect();
        let known = ENGLISH.words.keys().cloned().collect();
        assert_eq!(named.symmetric_difference(&known).collect::<Vec<_>>(), [""; 0]);
    }

    #[test]
    fn the_locale_outranks_the_browser_whose_weights_count() {
        for (locale, accepted, chosen) in [
            (Some("ar"), "en", "ar"),
            (Some("en-GB"), "ar", "en"),
            (Some("zz"), "AR-eg", "ar"),
            (None, "zz, en;q=0.5, ar;q=0.8", "ar"),
            (None, "ar;q=0, ar;q=x, ;;,", "en"),
        ] {
            let request = HeaderMap::from_iter([(ACCEPT_LANGUAGE, accepted.parse().unwrap())]);
            assert_eq!(Language::choose(locale, &request).tag, chosen, "{locale:?} {accepted}");
        }
    }

    #[test]
    fn a_value_is_not_read_as_a_placeholder() {
        let subject = ENGLISH.fill("receipt.subject", &[("merchant", &"{number}"), ("number", &7)]);
        assert_eq!(subject, "Your receipt from {number} (7)");
    }
}
