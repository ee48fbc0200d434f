-- +goose Up

CREATE TABLE rulebooks (
    id text PRIMARY KEY,
    paused boolean NOT NULL DEFAULT false,
    wanted_through date -- the day that the last run was asked for
);

-- An edition numbers the versions of all rulebooks together, so one number
-- says how every rulebook stood.
CREATE TABLE rulebook_versions (
    edition bigint NOT NULL,
    rulebook text NOT NULL REFERENCES rulebooks,
    version integer NOT NULL,
    file text NOT NULL,
    source bytea NOT NULL,
    exceptions jsonb NOT NULL, -- those that operators added, by index
    actor text NOT NULL,
    applied_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (rulebook, version)
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON rulebook_versions EXECUTE FUNCTION refuse_change();

-- A run numbers one commit of results. Those of a rulebook ascend in time.
CREATE SEQUENCE runs;

-- A span is the days of one index in (after, through], calculated at once from
-- one view of the inputs: a production day, or a stretch of a backfill. A
-- restatement adds a new span for the same days and sets replaced_by on the old.
CREATE TABLE spans (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    rulebook text NOT NULL REFERENCES rulebooks,
    index_id text COLLATE "C" NOT NULL,
    after date,
    through date NOT NULL,
    daily boolean NOT NULL,
    run bigint NOT NULL,
    replaced_by bigint,
    batch bigint NOT NULL,
    hidden bigint[] NOT NULL, -- earlier batches that it did not see
    edition bigint NOT NULL,
    restatement bigint,
    program text NOT NULL,
    calculated_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    state bytea NOT NULL -- at the close of through; JSON in zstd, as all bodies are
);
CREATE UNIQUE INDEX ON spans (index_id, through) WHERE replaced_by IS NULL;
CREATE INDEX ON spans (index_id, through, run);
CREATE INDEX ON spans (rulebook, through);
CREATE INDEX ON spans (rulebook, run);

CREATE TABLE levels (
    span bigint NOT NULL,
    series text COLLATE "C" NOT NULL,
    date date NOT NULL,
    level float8 NOT NULL,
    day_return float8 NOT NULL,
    divisor float8 NOT NULL,
    market_value float8 NOT NULL,
    linked float8 NOT NULL,
    PRIMARY KEY (span, series, date)
);

CREATE VIEW current_levels AS
    SELECT s.rulebook, s.index_id, l.series, l.date, l.level, l.day_return, l.divisor, l.market_value
    FROM spans s JOIN levels l ON l.span = s.id
    WHERE s.replaced_by IS NULL;

-- All else that a production day's files say about an index.
CREATE TABLE sheets (
    span bigint NOT NULL REFERENCES spans,
    date date NOT NULL,
    body bytea NOT NULL,
    PRIMARY KEY (span, date)
);

CREATE TABLE implemented_reviews (
    span bigint NOT NULL REFERENCES spans,
    date date NOT NULL,
    frozen boolean NOT NULL, -- decided beforehand, from another view than the span's
    body bytea NOT NULL,
    PRIMARY KEY (span, date)
);

CREATE TABLE progress (
    index_id text COLLATE "C" PRIMARY KEY,
    rulebook text NOT NULL REFERENCES rulebooks,
    through date NOT NULL,
    history_through date -- the last day that was backfilled
);

-- Folders whose results have changed since their last revision.
CREATE TABLE unpublished (
    rulebook text NOT NULL REFERENCES rulebooks,
    folder text NOT NULL, -- a date, or 'history'
    PRIMARY KEY (rulebook, folder)
);

-- A row fixes a revision's content before any object is written.
CREATE TABLE publications (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    rulebook text NOT NULL REFERENCES rulebooks,
    folder text COLLATE "C" NOT NULL,
    revision integer NOT NULL,
    run bigint NOT NULL,
    missing text[] NOT NULL, -- indexes due that day and not in it
    restatement bigint,
    notice text NOT NULL,
    program text NOT NULL,
    sealed_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    manifest bytea,
    published_at timestamptz,
    UNIQUE (rulebook, folder, revision)
);
CREATE INDEX ON publications (rulebook, id) WHERE published_at IS NULL;
