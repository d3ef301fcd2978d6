-- Products, prices, coupons, promotion codes, tax rates, shipping rates and payment links. `handle` is whatever else one
-- is known by, such as a code. `tags` has what lists filter on, each between two line breaks.
CREATE TABLE catalogue (
    owner IDENT NOT NULL,
    kind IDENT NOT NULL,
    id IDENT NOT NULL,
    version BIGINT NOT NULL,
    handle IDENT,
    tags TEXT NOT NULL,
    -- Apart from the record and its version, so that buyers who share a code don't conflict.
    redeemed BIGINT NOT NULL,
    record TEXT NOT NULL,
    PRIMARY KEY (owner, kind, id)
);
CREATE UNIQUE INDEX catalogue_by_handle ON catalogue (owner, kind, handle) WHERE handle IS NOT NULL;
CREATE INDEX catalogue_links ON catalogue (id) WHERE kind = 'payment_link';

CREATE TABLE checkout_sessions (
    id IDENT PRIMARY KEY,
    owner IDENT NOT NULL,
    version BIGINT NOT NULL,
    status TEXT NOT NULL,
    customer IDENT,
    email TEXT,
    link IDENT,
    -- Only while it is open and has no intent, whose own expiry would end it.
    expires BIGINT,
    record TEXT NOT NULL
);
CREATE INDEX checkout_sessions_by_owner ON checkout_sessions (owner, id);
CREATE INDEX checkout_sessions_by_customer ON checkout_sessions (customer, id) WHERE customer IS NOT NULL;
CREATE INDEX checkout_sessions_by_link ON checkout_sessions (link, id) WHERE link IS NOT NULL;
CREATE INDEX checkout_sessions_by_expiry ON checkout_sessions (expires) WHERE expires IS NOT NULL;
