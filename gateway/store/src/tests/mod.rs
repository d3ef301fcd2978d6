//! The store's tests. Most have one body, which [`on_both`] runs on each database.

/// Makes a SQLite and a PostgreSQL test of each `async fn(&Site)`.
macro_rules! on_both {
    ($($name:ident),* $(,)?) => {
        mod sqlite {$(
            #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
            async fn $name() {
                super::$name(&$crate::tests::site::Site::sqlite()).await;
            }
        )*}

        mod postgres {$(
            #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
            #[ignore = "needs PostgreSQL; tests/run starts one"]
            async fn $name() {
                super::$name(&$crate::tests::site::Site::postgres().await).await;
            }
        )*}
    };
}

mod api_keys;
mod audit;
mod backup;
mod commits;
mod copy;
mod jobs;
mod keys;
mod lists;
mod operators;
mod postgres;
mod receipts;
mod relay;
mod schema;
mod shop;
mod site;
mod sqlite;
mod strikes;
mod tls;
mod vault;
mod webhooks;
