-- The people who sign in to the console. `password` is an Argon2 hash, and `link` the hash of a token that sets one.
CREATE TABLE operators (
    id IDENT PRIMARY KEY,
    name IDENT NOT NULL UNIQUE,
    role TEXT NOT NULL,
    version BIGINT NOT NULL,
    password TEXT,
    link BYTEA,
    link_expires BIGINT,
    last_sign_in BIGINT
);

-- A session holds only while its operator is at `version`, so any change to an account ends all of its sessions.
CREATE TABLE sessions (
    hash BYTEA PRIMARY KEY,
    operator IDENT NOT NULL,
    version BIGINT NOT NULL,
    created BIGINT NOT NULL,
    last_used BIGINT NOT NULL
);

-- Tries at signing in, under a keyed hash of a name or an address.
CREATE TABLE sign_in_tries (
    subject IDENT PRIMARY KEY,
    tries BIGINT NOT NULL,
    lapses BIGINT NOT NULL
);
CREATE INDEX sign_in_tries_by_age ON sign_in_tries (lapses);

-- A delivery that works the first time never enters this.
CREATE INDEX deliveries_failing ON deliveries (event, endpoint) WHERE failures > 0 OR due IS NULL;
