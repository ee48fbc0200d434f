-- +goose Up

-- Changes of a rulebook that wait for a second person. An approved one is also a row of rulebook_versions.
CREATE TABLE proposals (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    kind text NOT NULL,
    status text NOT NULL CHECK (status IN ('awaiting-approval', 'approved', 'rejected', 'superseded')),
    rulebook text NOT NULL REFERENCES rulebooks,
    summary text NOT NULL,
    file text NOT NULL,
    source bytea,
    pause boolean NOT NULL,
    index_id text NOT NULL,
    exception jsonb,
    proposed_by text NOT NULL,
    proposed_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    reason text NOT NULL,
    decided_by text NOT NULL DEFAULT '',
    note text NOT NULL DEFAULT '',
    version integer NOT NULL DEFAULT 0
);
CREATE INDEX ON proposals (rulebook) WHERE status = 'awaiting-approval';
