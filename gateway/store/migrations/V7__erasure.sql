-- Each payment, method and checkout session that has been a customer's. Once they are deleted a trace comes `due`, and
-- goes when its thing has been erased. While a node is at that, `due` is the end of its lease.
CREATE TABLE traces (
    customer IDENT NOT NULL,
    thing IDENT NOT NULL,
    owner IDENT NOT NULL,
    -- Goes up with each write of the thing, so that one that crosses an erasure is not lost.
    writes BIGINT NOT NULL,
    -- The ids of the methods that a payment may yet send to a processor.
    needs TEXT,
    due BIGINT,
    PRIMARY KEY (customer, thing)
)
--sqlite WITHOUT ROWID
;
CREATE INDEX traces_by_due ON traces (due) WHERE due IS NOT NULL;
CREATE INDEX traces_in_flight ON traces (owner) WHERE needs IS NOT NULL;

-- The thing that a snapshot or a reply shows, if that may have to be erased. A payment's snapshots have `payment`.
ALTER TABLE snapshots ADD COLUMN shows IDENT;
CREATE INDEX snapshots_by_thing ON snapshots (shows, id) WHERE shows IS NOT NULL;
ALTER TABLE idempotency_keys ADD COLUMN shows IDENT;
CREATE INDEX idempotency_keys_by_thing ON idempotency_keys (shows) WHERE shows IS NOT NULL;
