//! What differs between two versions of the rules.

use std::fmt;
use std::time::Duration;

use similar::{ChangeTag, TextDiff};

const CONTEXT_LINES: usize = 3;
/// After this long, a longer diff than need be will do.
const PATIENCE: Duration = Duration::from_secs(1);

/// Runs of changed lines, each with a few that did not change around it.
pub struct Diff(pub Vec<Vec<Change>>);

pub struct Change {
    /// Its number on each side that has it.
    pub old_line: Option<usize>,
    pub new_line: Option<usize>,
    pub sign: char,
    pub text: String,
}

impl Diff {
    pub fn between(old: &str, new: &str) -> Self {
        let diff = TextDiff::configure().timeout(PATIENCE).diff_lines(old, new);
        let line = |change: similar::Change<&str>| Change {
            old_line: change.old_index().map(|index| index + 1),
            new_line: change.new_index().map(|index| index + 1),
            sign: match change.tag() {
                ChangeTag::Equal => ' ',
                ChangeTag::Delete => '-',
                ChangeTag::Insert => '+',
            },
            text: change.value().trim_end_matches('\n').to_owned(),
        };
        let hunks = diff.grouped_ops(CONTEXT_LINES).into_iter();
        Self(hunks.map(|hunk| hunk.iter().flat_map(|step| diff.iter_changes(step)).map(line).collect()).collect())
    }
}

impl fmt::Display for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for hunk in &self.0 {
            let side = |line: fn(&Change) -> Option<usize>| {
                format!("{},{}", hunk.iter().find_map(line).unwrap_or(0), hunk.iter().filter_map(line).count())
            };
            writeln!(f, "@@ -{} +{} @@", side(|change| change.old_line), side(|change| change.new_line))?;
            hunk.iter().try_for_each(|change| writeln!(f, "{}{}", change.sign, change.text))?;
        }
        Ok(())
    }
}
