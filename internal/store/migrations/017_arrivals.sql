-- +goose Up

-- When each source was first asked for a day's files, and when it first had them.
CREATE TABLE source_arrivals (
    rulebook text NOT NULL,
    date date NOT NULL,
    table_name text NOT NULL,
    address text NOT NULL, -- with its dates and secrets still as placeholders, so that it is the same every day
    answer text NOT NULL CHECK (answer IN ('arrived', 'none', 'not-yet', 'faulty')), -- the last one
    problem text NOT NULL,
    attempts integer NOT NULL DEFAULT 1, -- up to the first that found the files
    first_asked_at timestamptz NOT NULL,
    arrived_at timestamptz,
    PRIMARY KEY (rulebook, date, table_name, address)
);

-- The days that had to wait for their sources, with what the last failed attempt lacked.
CREATE TABLE source_waits (
    rulebook text NOT NULL,
    date date NOT NULL,
    problem text NOT NULL,
    began_at timestamptz NOT NULL,
    ended_at timestamptz,
    PRIMARY KEY (rulebook, date)
);

-- Timeliness finds the pauses among years of the audit trail.
CREATE INDEX ON audit (rulebook, id) WHERE action IN ('pause', 'resume');
