use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use payswitch_model::{Timestamp, Uid};
use secrecy::{ExposeSecret, SecretString};

use crate::api_keys::hash;
use crate::database::sql;
use crate::{AuditEntry, Conflict, Row, Statement, Store, StoreError};

pub(super) const COLUMNS: &str = "o.id, o.name, o.role, o.version, o.password, \
                                  CASE WHEN o.link_expires > now_ms() THEN o.link_expires END, o.last_sign_in";

/// Each may do all that those before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Viewer,
    Operator,
    Admin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("A role is viewer, operator or admin.")]
pub struct UnknownRole;

#[derive(Clone, Debug)]
pub struct Operator {
    pub id: Uid,
    pub name: String,
    pub role: Role,
    pub version: i64,
    /// `None` until a link has been used.
    pub password_hash: Option<SecretString>,
    /// `None` unless a link still works.
    pub link_expires: Option<Timestamp>,
    pub last_sign_in: Option<Timestamp>,
}

/// Lets its holder set an operator's password, once.
#[derive(Clone, Debug)]
pub struct PasswordLink {
    pub token: SecretString,
    pub lasts: Duration,
}

/// Any of these ends the operator's sessions.
#[derive(Clone, Copy, Debug)]
pub enum OperatorChange<'a> {
    Role(Role),
    /// It uses up any link.
    PasswordHash(&'a SecretString),
    /// It replaces the password and any earlier link.
    Reset(&'a PasswordLink),
    Remove,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Viewer, Self::Operator, Self::Admin];

    pub fn name(self) -> &'static str {
        match self {
            Self::Viewer => "viewer",
            Self::Operator => "operator",
            Self::Admin => "admin",
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Role {
    type Err = UnknownRole;

    fn from_str(text: &str) -> Result<Self, UnknownRole> {
        Self::ALL.into_iter().find(|role| role.name().eq_ignore_ascii_case(text)).ok_or(UnknownRole)
    }
}

impl Operator {
    pub fn new(id: Uid, name: String, role: Role) -> Self {
        Self { id, name, role, version: 1, password_hash: None, link_expires: None, last_sign_in: None }
    }

    pub(super) fn read(row: &mut Row) -> Result<Self, StoreError> {
        Ok(Self {
            id: row.id()?,
            name: row.text()?,
            role: row.id()?,
            version: row.int()?,
            password_hash: row.or_null(Row::text)?.map(Into::into),
            link_expires: row.or_null(Row::time)?,
            last_sign_in: row.or_null(Row::time)?,
        })
    }
}

impl OperatorChange<'_> {
    fn applied_to(self, operator: &Operator) -> Statement {
        let (id, version, which) = (operator.id, operator.version, "WHERE id = ?1 AND version = ?2");
        let update = |columns| format!("UPDATE operators SET version = version + 1, {columns} {which}");
        let change = match self {
            Self::Role(role) => sql!(update("role = ?3"), id, version, role.name()),
            Self::PasswordHash(new) => {
                sql!(update("password = ?3, link = NULL, link_expires = NULL"), id, version, new.expose_secret())
            }
            Self::Reset(PasswordLink { token, lasts }) => {
                let reset = update("password = NULL, link = ?3, link_expires = now_ms() + ?4");
                sql!(reset, id, version, hash(token.expose_secret()), *lasts)
            }
            Self::Remove => sql!(format!("DELETE FROM operators {which}"), id, version),
        };
        change.or_conflict(Conflict::Version)
    }
}

impl Store {
    /// In the order of their names.
    pub async fn operators(&self) -> Result<Vec<Operator>, StoreError> {
        let select = sql!(format!("SELECT {COLUMNS} FROM operators o ORDER BY o.name"));
        self.database.read(select).await?.iter_mut().map(Operator::read).collect()
    }

    pub async fn operator_named(&self, name: &str) -> Result<Option<Operator>, StoreError> {
        let select = sql!(format!("SELECT {COLUMNS} FROM operators o WHERE o.name = ?1"), name);
        self.read_one(select).await?.as_mut().map(Operator::read).transpose()
    }

    pub async fn operator_with_link(&self, token: &str) -> Result<Option<Operator>, StoreError> {
        let select = format!("SELECT {COLUMNS} FROM operators o WHERE o.link = ?1 AND o.link_expires > now_ms()");
        self.read_one(sql!(select, hash(token))).await?.as_mut().map(Operator::read).transpose()
    }

    pub async fn add_operator(
        &self,
        operator: &Operator,
        link: &PasswordLink,
        entry: &AuditEntry,
    ) -> Result<(), StoreError> {
        let insert = "INSERT INTO operators (id, name, role, version, link, link_expires)
                      VALUES (?1, ?2, ?3, ?4, ?5, now_ms() + ?6) ON CONFLICT DO NOTHING";
        let (Operator { id, name, role, version, .. }, token) = (operator, hash(link.token.expose_secret()));
        let insert = sql!(insert, *id, name.as_str(), role.name(), *version, token, link.lasts);
        self.write_logged(vec![insert.or_conflict(Conflict::OperatorName)], entry).await
    }

    /// It is a conflict if the operator has changed since it was read, or if `keep_an_admin` and none would be left.
    pub async fn change_operator(
        &self,
        operator: &Operator,
        change: OperatorChange<'_>,
        keep_an_admin: bool,
        entry: &AuditEntry,
    ) -> Result<(), StoreError> {
        let mut statements = vec![change.applied_to(operator)];
        if keep_an_admin && operator.role == Role::Admin {
            // Changes queue on the admins' rows. The check is a later statement, so it sees all that went before.
            let touch_admins = sql!("UPDATE operators SET role = role WHERE role = ?1", Role::Admin.name());
            statements.insert(0, touch_admins.clone());
            statements.push(touch_admins.or_conflict(Conflict::LastAdmin));
        }
        self.write_logged(statements, entry).await
    }
}
