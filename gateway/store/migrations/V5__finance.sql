-- Ops let `merchant` name `recipient` in its splits.
CREATE TABLE split_recipients (
    merchant IDENT NOT NULL,
    recipient IDENT NOT NULL,
    PRIMARY KEY (merchant, recipient)
)
--sqlite WITHOUT ROWID
;

-- A row is never changed or deleted. It leads to the payment that holds its entry. A split's transfer has no
-- `processor`, and its `owner` need not be the payment's.
CREATE TABLE balance_transactions (
    id IDENT PRIMARY KEY,
    owner IDENT NOT NULL,
    payment IDENT NOT NULL,
    processor TEXT,
    type TEXT NOT NULL,
    currency TEXT NOT NULL,
    amount BIGINT NOT NULL,
    fee BIGINT NOT NULL
)
--sqlite WITHOUT ROWID
;
CREATE INDEX balance_transactions_by_owner ON balance_transactions (owner, id);
