//! The rules' history. Every change, a rollback included, adds the next number, so two at once can't both succeed.

use payswitch_model::Timestamp;

use crate::database::sql;
use crate::{AuditEntry, Conflict, Row, Statement, Store, StoreError};

const SELECT: &str = "SELECT number, created, author, note, canary_percent, base, rules FROM rule_versions";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RulesVersion {
    /// From 1.
    pub number: u32,
    pub created: Timestamp,
    pub author: String,
    pub note: String,
    pub canary: Option<CanaryTerms>,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CanaryTerms {
    pub percent: u8,
    /// The version that routes the rest.
    pub base: u32,
}

impl RulesVersion {
    /// Its own, or a canary's base.
    pub fn stable_number(&self) -> u32 {
        self.canary.map_or(self.number, |canary| canary.base)
    }
}

fn read(mut row: Row) -> Result<RulesVersion, StoreError> {
    let (number, created, author, note) = (row.number()?, row.time()?, row.text()?, row.text()?);
    let canary = row.or_null(Row::number)?.zip(row.or_null(Row::number)?);
    let canary = canary.map(|(percent, base)| CanaryTerms { percent, base });
    Ok(RulesVersion { number, created, author, note, canary, text: row.text()? })
}

fn file_reading(digest: &[u8]) -> Statement {
    sql!("INSERT INTO rules_file (id, digest) VALUES (1, ?1) ON CONFLICT (id) DO UPDATE SET digest = ?1", digest)
}

impl Store {
    /// 0 if there is none.
    pub async fn latest_rules_number(&self) -> Result<u32, StoreError> {
        let select = sql!("SELECT number FROM rule_versions ORDER BY number DESC LIMIT 1");
        self.read_one(select).await?.map_or(Ok(0), |mut row| row.number())
    }

    pub async fn rules_version(&self, number: u32) -> Result<Option<RulesVersion>, StoreError> {
        self.read_one(sql!(format!("{SELECT} WHERE number = ?1"), number)).await?.map(read).transpose()
    }

    /// The newest version that has just this text.
    pub async fn rules_number_of(&self, text: &str) -> Result<Option<u32>, StoreError> {
        let select = sql!("SELECT number FROM rule_versions WHERE rules = ?1 ORDER BY number DESC LIMIT 1", text);
        self.read_one(select).await?.map(|mut row| row.number()).transpose()
    }

    /// Newest first.
    pub async fn rules_versions(&self, below: Option<u32>, limit: usize) -> Result<Vec<RulesVersion>, StoreError> {
        let select = format!("{SELECT} WHERE number < ?1 ORDER BY number DESC LIMIT ?2");
        self.database.read(sql!(select, below.unwrap_or(u32::MAX), limit)).await?.into_iter().map(read).collect()
    }

    /// It is a conflict if its number is taken. `file_digest` is given if the text was read from the rules file.
    pub async fn add_rules_version(
        &self,
        version: &RulesVersion,
        file_digest: Option<&[u8]>,
        entry: &AuditEntry,
    ) -> Result<(), StoreError> {
        let RulesVersion { number, created, author, note, canary, text } = version.clone();
        let (percent, base) = canary.map(|canary| (canary.percent, canary.base)).unzip();
        let insert = "INSERT INTO rule_versions (number, created, author, note, canary_percent, base, rules)
                      VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT DO NOTHING";
        let insert = sql!(insert, number, created, author, note, percent, base, text).or_conflict(Conflict::Version);
        let mut statements = vec![insert, entry.insertion()];
        statements.extend(file_digest.map(file_reading));
        self.database.write(statements).await.map(drop)
    }

    /// The hash of what was last read from the rules file and could be used.
    pub async fn rules_file_digest(&self) -> Result<Option<Vec<u8>>, StoreError> {
        let select = sql!("SELECT digest FROM rules_file WHERE id = 1");
        self.read_one(select).await?.map(|mut row| row.bytes()).transpose()
    }

    /// For a reading that adds no version.
    pub async fn note_rules_file(&self, digest: &[u8]) -> Result<(), StoreError> {
        self.database.write(vec![file_reading(digest)]).await.map(drop)
    }
}
