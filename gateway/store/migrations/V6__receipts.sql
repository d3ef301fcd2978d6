-- Receipts that have yet to be mailed. With a holder, `due` is when its lease ends.
CREATE TABLE receipts_owed (
    charge IDENT PRIMARY KEY,
    failures BIGINT NOT NULL,
    due BIGINT NOT NULL,
    holder IDENT
);
CREATE INDEX receipts_owed_by_due ON receipts_owed (due);
