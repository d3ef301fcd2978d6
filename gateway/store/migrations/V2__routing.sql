-- Every version of the rules. The highest is in force, and none is ever changed. A canary has a share of traffic, and
-- leaves the rest to its `base`.
CREATE TABLE rule_versions (
    number BIGINT PRIMARY KEY,
    created BIGINT NOT NULL,
    author TEXT NOT NULL,
    note TEXT NOT NULL,
    canary_percent BIGINT,
    base BIGINT,
    rules TEXT NOT NULL
);

-- A hash of what was last read from the rules file and could be used.
CREATE TABLE rules_file (
    id BIGINT PRIMARY KEY,
    digest BYTEA NOT NULL
);

CREATE TABLE canary_counts (
    version BIGINT NOT NULL,
    is_canary BIGINT NOT NULL,
    begun BIGINT NOT NULL,
    payments BIGINT NOT NULL,
    approved BIGINT NOT NULL,
    PRIMARY KEY (version, is_canary)
);

CREATE TABLE paused_processors (
    name IDENT PRIMARY KEY,
    since BIGINT NOT NULL,
    author TEXT NOT NULL
);

-- What adaptive routing has learned, as some node last saved it.
CREATE TABLE learning (
    id BIGINT PRIMARY KEY,
    record TEXT NOT NULL
);

-- Where each confirm was sent and why. `outcome` is null until it has one.
CREATE TABLE decisions (
    id IDENT PRIMARY KEY,
    outcome TEXT,
    record TEXT NOT NULL
)
--sqlite WITHOUT ROWID
;

-- What the charts are drawn from: counts for each minute and for each hour. `span` is that length.
CREATE TABLE tallies (
    span BIGINT NOT NULL,
    start BIGINT NOT NULL,
    processor IDENT NOT NULL,
    measure IDENT NOT NULL,
    count BIGINT NOT NULL,
    PRIMARY KEY (span, start, processor, measure)
)
--sqlite WITHOUT ROWID
;

CREATE TABLE audit_log (
    id IDENT PRIMARY KEY,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL
);
