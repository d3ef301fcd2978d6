-- One schema for both databases. IDENT is text that sorts by its bytes, and a line that starts with `--postgres`
-- or `--sqlite` is for that database alone. Times are milliseconds since the Unix epoch, and `record` is JSON.
-- An `owner` is a merchant's id and a mode. Ids sort by the time they were made.

--postgres CREATE FUNCTION now_ms() RETURNS BIGINT STABLE LANGUAGE SQL
--postgres     AS 'SELECT (extract(epoch FROM statement_timestamp()) * 1000)::BIGINT';

-- The key that everything in the vault is sealed with, itself sealed with the master key.
CREATE TABLE vault_keys (
    id BIGINT PRIMARY KEY,
    sealed BYTEA NOT NULL
);

CREATE TABLE merchants (
    id IDENT PRIMARY KEY,
    name TEXT NOT NULL,
    folded_name TEXT NOT NULL UNIQUE
);

CREATE TABLE api_keys (
    hash BYTEA PRIMARY KEY,
    id IDENT NOT NULL UNIQUE,
    merchant IDENT NOT NULL,
    live BIGINT NOT NULL,
    -- JSON, with a restricted key's scopes.
    kind TEXT NOT NULL,
    name TEXT,
    -- The key's last four characters, so that people can tell keys apart.
    hint TEXT NOT NULL,
    -- The end of its overlap, once it has been rolled.
    expires BIGINT,
    revoked BIGINT
);
CREATE INDEX api_keys_by_merchant ON api_keys (merchant, id);

-- `kind` and `lookup` are what lists filter on: for a customer its email, and for a method its type and its customer.
CREATE TABLE customers (
    id IDENT NOT NULL,
    owner IDENT NOT NULL,
    version BIGINT NOT NULL,
    kind TEXT NOT NULL,
    lookup IDENT,
    record TEXT NOT NULL,
    PRIMARY KEY (owner, id)
);
CREATE INDEX customers_by_lookup ON customers (owner, lookup, id) WHERE lookup IS NOT NULL;

CREATE TABLE payment_methods (
    id IDENT NOT NULL,
    owner IDENT NOT NULL,
    version BIGINT NOT NULL,
    kind TEXT NOT NULL,
    lookup IDENT,
    record TEXT NOT NULL,
    PRIMARY KEY (owner, id)
)
--sqlite WITHOUT ROWID
;
CREATE INDEX payment_methods_by_lookup ON payment_methods (owner, lookup, id) WHERE lookup IS NOT NULL;

-- Bank account numbers too.
CREATE TABLE card_numbers (
    method IDENT PRIMARY KEY,
    sealed BYTEA NOT NULL
)
--sqlite WITHOUT ROWID
;

-- CVCs stay out of the write-ahead log, and so out of backups. On SQLite they have a file of their own.
--postgres CREATE UNLOGGED TABLE cvcs (id IDENT PRIMARY KEY, sealed BYTEA NOT NULL, expires BIGINT NOT NULL);

-- An intent with all its attempts, captures and refunds is one record, changed under one version check.
CREATE TABLE payments (
    id IDENT PRIMARY KEY,
    owner IDENT NOT NULL,
    is_setup BIGINT NOT NULL,
    customer IDENT,
    version BIGINT NOT NULL,
    at_risk_since BIGINT,
    record TEXT NOT NULL
);
CREATE INDEX payments_by_owner ON payments (owner, is_setup, id);
CREATE INDEX payments_by_customer ON payments (customer, id) WHERE customer IS NOT NULL;
CREATE INDEX payments_at_risk ON payments (id) WHERE at_risk_since IS NOT NULL;

-- `charges`, `refunds` and `disputes` only lead to the payment that holds them.
CREATE TABLE charges (
    id IDENT PRIMARY KEY,
    owner IDENT NOT NULL,
    payment IDENT NOT NULL,
    customer IDENT,
    processor TEXT NOT NULL,
    processor_id TEXT
)
--sqlite WITHOUT ROWID
;
CREATE INDEX charges_by_owner ON charges (owner, id);
CREATE INDEX charges_by_customer ON charges (customer, id) WHERE customer IS NOT NULL;
CREATE INDEX charges_by_processor_id ON charges (processor, processor_id) WHERE processor_id IS NOT NULL;

CREATE TABLE refunds (
    id IDENT NOT NULL,
    owner IDENT NOT NULL,
    payment IDENT NOT NULL,
    PRIMARY KEY (owner, id)
)
--sqlite WITHOUT ROWID
;

CREATE TABLE disputes (
    id IDENT NOT NULL,
    owner IDENT NOT NULL,
    payment IDENT NOT NULL,
    PRIMARY KEY (owner, id)
)
--sqlite WITHOUT ROWID
;

-- A declined authorization, under its card's fingerprint.
CREATE TABLE strikes (
    card IDENT NOT NULL,
    charge IDENT NOT NULL,
    at BIGINT NOT NULL,
    record TEXT NOT NULL,
    PRIMARY KEY (card, charge)
)
--sqlite WITHOUT ROWID
;
CREATE INDEX strikes_by_age ON strikes (at);

-- The events of one change share one snapshot of the object, which has the id of the first of them.
CREATE TABLE events (
    id IDENT NOT NULL,
    owner IDENT NOT NULL,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    snapshot IDENT NOT NULL,
    PRIMARY KEY (owner, id)
)
--sqlite WITHOUT ROWID
;

-- A snapshot's events have ids from its own to `last_event`.
CREATE TABLE snapshots (
    id IDENT PRIMARY KEY,
    owner IDENT NOT NULL,
    last_event IDENT NOT NULL,
    payment IDENT,
    request_id TEXT,
    idempotency_key TEXT,
    record TEXT NOT NULL
);
CREATE INDEX snapshots_by_payment ON snapshots (payment, id) WHERE payment IS NOT NULL;

CREATE TABLE webhook_endpoints (
    id IDENT PRIMARY KEY,
    owner IDENT NOT NULL,
    version BIGINT NOT NULL,
    -- `*`, or names with a comma on each side. Null while it is disabled.
    listens_to TEXT,
    -- Its present run of failed tries.
    failing_since BIGINT,
    last_failure BIGINT,
    -- Both are sealed.
    secret BYTEA NOT NULL,
    previous_secret BYTEA,
    record TEXT NOT NULL
);
CREATE INDEX webhook_endpoints_by_owner ON webhook_endpoints (owner, id);

-- An event that an endpoint has yet to take. As with a job, `due` is the end of the lease while there is a holder.
-- It is null once the delivery has been given up.
CREATE TABLE deliveries (
    owner IDENT NOT NULL,
    event IDENT NOT NULL,
    endpoint IDENT NOT NULL,
    failures BIGINT NOT NULL,
    due BIGINT,
    holder IDENT,
    PRIMARY KEY (owner, event, endpoint)
)
--sqlite WITHOUT ROWID
;
CREATE INDEX deliveries_by_due ON deliveries (endpoint, due, event) WHERE due IS NOT NULL;

CREATE TABLE delivery_log (
    id IDENT PRIMARY KEY,
    endpoint IDENT NOT NULL,
    event IDENT NOT NULL,
    record TEXT NOT NULL
)
--sqlite WITHOUT ROWID
;
CREATE INDEX delivery_log_by_endpoint ON delivery_log (endpoint, id);
CREATE INDEX delivery_log_by_event ON delivery_log (event, endpoint, id);

CREATE TABLE idempotency_keys (
    owner IDENT NOT NULL,
    name IDENT NOT NULL,
    -- A keyed hash of the request, without its CVC.
    fingerprint BYTEA NOT NULL,
    -- What the request made or changed, so that it can be answered even if its node died.
    binding TEXT,
    node IDENT NOT NULL,
    created BIGINT NOT NULL,
    status BIGINT,
    sealed_reply BYTEA,
    PRIMARY KEY (owner, name)
);
CREATE INDEX idempotency_keys_by_age ON idempotency_keys (created);

-- While a node holds a job, `due` is the end of its lease. So a job whose holder has died simply comes due again.
CREATE TABLE jobs (
    id IDENT PRIMARY KEY,
    payment IDENT NOT NULL,
    needs_processor TEXT,
    due BIGINT NOT NULL,
    holder IDENT
)
--sqlite WITHOUT ROWID
;
CREATE INDEX jobs_by_due ON jobs (due);

CREATE TABLE nodes (
    id IDENT PRIMARY KEY,
    alive_until BIGINT NOT NULL
);
