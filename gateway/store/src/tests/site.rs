//! A database of a test's own.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use payswitch_model::{Clock, Random, Timestamp, Uid};
use tempfile::TempDir;
use url::Url;

use crate::database::sql;
use crate::{Access, Postgres, Row, Sqlite, Store, StoreError, Value};

/// The real clock, and real randomness.
pub struct Ambient;

impl Clock for Ambient {
    fn now(&self) -> Timestamp {
        Timestamp::default() + SystemTime::UNIX_EPOCH.elapsed().unwrap()
    }
}

impl Random for Ambient {
    fn fill(&self, bytes: &mut [u8]) {
        rand::fill(bytes);
    }
}

pub fn entry() -> crate::AuditEntry {
    let [actor, action, subject, detail] = ["test", "thing.change", "a thing", ""].map(str::to_owned);
    crate::AuditEntry { id: new_id(), actor, action, subject, detail }
}

pub fn new_id<Id: From<Uid>>() -> Id {
    Uid::new(Ambient.now(), Ambient.next_u64()).into()
}

pub struct Site {
    pub store: Store,
    pub home: Home,
}

pub enum Home {
    Folder(TempDir),
    Server(TestDatabase),
}

impl Site {
    pub fn sqlite() -> Self {
        let folder = TempDir::new().unwrap();
        Self { store: sqlite_store(&books_in(&folder), Access::Serve).unwrap(), home: Home::Folder(folder) }
    }

    pub async fn postgres() -> Self {
        let database = TestDatabase::new().await;
        Self { store: connect(&database.url).await.unwrap(), home: Home::Server(database) }
    }

    /// The same books, as another process has them.
    pub async fn reopen(&self) -> Result<Store, StoreError> {
        match &self.home {
            Home::Folder(folder) => sqlite_store(&books_in(folder), Access::Tool),
            Home::Server(database) => connect(&database.url).await,
        }
    }
}

pub fn books_in(folder: &TempDir) -> PathBuf {
    folder.path().join("payswitch.db")
}

pub fn open_sqlite(path: &Path, access: Access) -> Result<Sqlite, StoreError> {
    Sqlite::open(path, access, Arc::new(Ambient))
}

pub fn sqlite_store(path: &Path, access: Access) -> Result<Store, StoreError> {
    Ok(Store::new(Arc::new(open_sqlite(path, access)?)))
}

/// A child that another test is just starting shares our locks for a moment, so one may outlast its store.
pub async fn serve_again(path: &Path) -> Store {
    let mut opened = Err(StoreError::AlreadyServed);
    eventually(async || {
        opened = sqlite_store(path, Access::Serve);
        !matches!(opened, Err(StoreError::AlreadyServed))
    })
    .await;
    opened.unwrap()
}

pub async fn connect(url: &Url) -> Result<Store, StoreError> {
    Ok(Store::new(Arc::new(Postgres::connect(url.as_str()).await?)))
}

/// An empty database on the test server, which is dropped with this.
pub struct TestDatabase {
    pub url: Url,
    pub name: String,
}

impl TestDatabase {
    pub async fn new() -> Self {
        Self::made_with("").await
    }

    pub async fn made_with(options: &str) -> Self {
        let (mut url, name) = (server_url(), format!("test_{}", new_id::<Uid>()));
        session(&url).await.batch_execute(&format!("CREATE DATABASE {name} {options}")).await.unwrap();
        url.set_path(&name);
        Self { url, name }
    }
}

impl Drop for TestDatabase {
    fn drop(&mut self) {
        let drop = format!("DROP DATABASE {} WITH (FORCE)", self.name);
        let runtime = || tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        // On a thread of its own, as one runtime can't be run inside another.
        let run = move || runtime().block_on(async { session(&server_url()).await.batch_execute(&drop).await });
        let _ = std::thread::spawn(run).join();
    }
}

pub fn server_url() -> Url {
    let url = std::env::var("PAYSWITCH_TEST_POSTGRES");
    url.expect("set PAYSWITCH_TEST_POSTGRES to the URL that `tests/postgres start DIR` prints").parse().unwrap()
}

pub fn with_options(url: &Url, options: &str) -> Url {
    let mut url = url.clone();
    url.set_query(Some(options).filter(|options| !options.is_empty()));
    url
}

/// A plain connection, with none of the store's settings.
pub async fn session(url: &Url) -> tokio_postgres::Client {
    let (client, connection) =
        tokio_postgres::connect(with_options(url, "").as_str(), tokio_postgres::NoTls).await.unwrap();
    tokio::spawn(connection);
    client
}

impl Store {
    pub(super) async fn execute(&self, sql: &str) {
        self.database.write(vec![sql!(sql.to_owned())]).await.unwrap();
    }

    pub(super) async fn select(&self, sql: &str) -> Vec<Vec<Value>> {
        let rows = self.database.read(sql!(sql.to_owned())).await.unwrap();
        rows.into_iter().map(Row::into_values).collect()
    }

    pub(super) async fn count(&self, from: &str) -> i64 {
        self.read_one(sql!(format!("SELECT count(*) FROM {from}"))).await.unwrap().unwrap().int().unwrap()
    }
}

pub async fn eventually(mut holds: impl AsyncFnMut() -> bool) {
    let wait = async {
        while !holds().await {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    };
    tokio::time::timeout(Duration::from_mins(1), wait).await.expect("it never came to hold");
}

#[track_caller]
pub fn why_unavailable<T>(outcome: Result<T, StoreError>) -> String {
    match outcome.map(drop) {
        Err(StoreError::Unavailable(why)) => why,
        other => panic!("expected Unavailable, not {other:?}"),
    }
}

pub fn file_names(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

pub fn files_holding(folder: &Path, sought: &[u8]) -> Vec<String> {
    let holds = |name: &String| std::fs::read(folder.join(name)).unwrap().windows(sought.len()).any(|at| at == sought);
    file_names(folder).into_iter().filter(holds).collect()
}
