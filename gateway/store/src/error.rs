#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum StoreError {
    /// Somebody else got there first. Nothing was written.
    #[error(transparent)]
    Conflict(#[from] Conflict),
    /// Nothing was written.
    #[error("the database is unavailable: {0}")]
    Unavailable(String),
    /// The database was lost in the middle of a commit, which may or may not have happened.
    #[error("the database did not confirm a commit: {0}")]
    InDoubt(String),
    #[error("stored data can't be read: {0}")]
    Unreadable(String),
    #[error("the master key does not open this database: it is another installation's, or it has been retired")]
    WrongMasterKey,
    #[error("another payswitch is already serving this SQLite file; use PostgreSQL to run several nodes")]
    AlreadyServed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Conflict {
    #[error("the object has changed since it was read")]
    Version,
    #[error("the idempotency key has been used")]
    Key,
    #[error("a merchant with that name exists")]
    MerchantName,
    #[error("another item has that id, key or code")]
    Handle,
    #[error("the discount has no use left")]
    Redeemed,
    #[error("the merchant has as many webhook endpoints as it may")]
    TooManyEndpoints,
    #[error("an operator with that name exists")]
    OperatorName,
    #[error("no admin would be left")]
    LastAdmin,
}

impl From<serde_json::Error> for StoreError {
    fn from(error: serde_json::Error) -> Self {
        Self::Unreadable(error.to_string())
    }
}
