-- +goose Up

-- The days whose sources production no longer waits for: every required one has arrived, or the day is waived.
CREATE TABLE fetched_days (
    rulebook text NOT NULL,
    date date NOT NULL,
    waived boolean NOT NULL DEFAULT false, -- it was produced from what had been loaded
    batches bigint[] NOT NULL DEFAULT '{}', -- those that its files made
    PRIMARY KEY (rulebook, date)
);

-- What each source last gave for a day.
CREATE TABLE fetched_sources (
    rulebook text NOT NULL,
    date date NOT NULL,
    table_name text NOT NULL,
    address text NOT NULL, -- with its secrets still as placeholders
    files text[] NOT NULL, -- empty if it had none, and was allowed to have none
    etag text NOT NULL,
    last_modified text NOT NULL,
    fetched_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (rulebook, date, table_name, address),
    FOREIGN KEY (rulebook, date) REFERENCES fetched_days
);

-- Nothing says what was fetched for the days that were produced or held before now, and their files may be gone.
INSERT INTO fetched_days (rulebook, date, waived)
SELECT rulebook, through, true FROM spans WHERE daily
UNION
SELECT rulebook, date, true FROM holds WHERE ended_at IS NULL;

-- A restatement is listed under each rulebook that it concerns.
ALTER TABLE jobs ADD COLUMN rulebooks text[] NOT NULL DEFAULT '{}';
