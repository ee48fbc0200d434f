-- +goose Up

CREATE TABLE reviews (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    rulebook text NOT NULL REFERENCES rulebooks,
    index_id text NOT NULL,
    kind text NOT NULL,
    cutoff date NOT NULL,
    due date NOT NULL,
    batch bigint NOT NULL,
    edition bigint NOT NULL,
    status text NOT NULL CHECK (status IN ('ready', 'awaiting-approval', 'rejected', 'implemented', 'superseded')),
    frozen_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    reported boolean NOT NULL DEFAULT false, -- its report is in a day's files
    decided_by text NOT NULL DEFAULT '',
    note text NOT NULL DEFAULT '',
    body bytea NOT NULL
);
CREATE UNIQUE INDEX ON reviews (index_id, kind, cutoff) WHERE status NOT IN ('implemented', 'superseded');
CREATE INDEX ON reviews (rulebook, status);

CREATE TABLE holds (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    rulebook text NOT NULL REFERENCES rulebooks,
    index_id text NOT NULL,
    date date NOT NULL,
    kind text NOT NULL CHECK (kind IN ('check', 'error', 'review', 'upstream')),
    reasons text[] NOT NULL,
    status text NOT NULL CHECK (status IN ('held', 'approved', 'rejected')),
    held_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    decided_by text NOT NULL DEFAULT '',
    note text NOT NULL DEFAULT '',
    ended_at timestamptz
);
CREATE UNIQUE INDEX ON holds (index_id) WHERE ended_at IS NULL;
CREATE INDEX ON holds (index_id, date);
CREATE INDEX ON holds (rulebook, date);

CREATE TABLE restatements (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    status text NOT NULL CHECK (status IN ('assessing', 'awaiting-approval', 'approved', 'publishing',
        'published', 'nothing-to-do', 'recorded', 'rejected', 'failed')),
    reason text NOT NULL,
    requested_by text NOT NULL,
    requested_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    batches bigint[] NOT NULL,
    redo_reviews boolean NOT NULL,
    rulebooks text[] NOT NULL, -- to be recalculated under their current version
    decided_by text NOT NULL DEFAULT '',
    note text NOT NULL DEFAULT '',
    impact bytea
);

-- What each workflow is doing, kept beyond Temporal's retention.
CREATE TABLE jobs (
    workflow_id text NOT NULL,
    first_run_id text NOT NULL,
    kind text NOT NULL,
    rulebook text NOT NULL,
    date date,
    stage text NOT NULL,
    detail text NOT NULL,
    started_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    updated_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    finished boolean NOT NULL,
    PRIMARY KEY (workflow_id, first_run_id)
);
CREATE INDEX ON jobs (rulebook) WHERE NOT finished;
CREATE INDEX ON jobs (updated_at);
CREATE INDEX ON jobs (rulebook, kind, updated_at);

CREATE TABLE alerts (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    cause text NOT NULL UNIQUE,
    kind text NOT NULL,
    rulebook text NOT NULL,
    title text NOT NULL,
    detail text NOT NULL,
    raised_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    attempts integer NOT NULL DEFAULT 0,
    retry_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    sent_at timestamptz
);
CREATE INDEX ON alerts (id) WHERE sent_at IS NULL;

CREATE TABLE audit (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at timestamptz NOT NULL DEFAULT clock_timestamp(),
    actor text NOT NULL,
    action text NOT NULL,
    rulebook text NOT NULL,
    subject text NOT NULL,
    detail text NOT NULL,
    reason text NOT NULL
);
CREATE INDEX ON audit (rulebook, id);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit EXECUTE FUNCTION refuse_change();
