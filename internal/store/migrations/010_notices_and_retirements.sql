-- +goose Up

-- What a revision's notices.csv says, and whether it was issued outside a workflow, so that a worker must upload it.
ALTER TABLE publications ADD COLUMN announcements jsonb NOT NULL DEFAULT '[]',
    ADD COLUMN standalone boolean NOT NULL DEFAULT false;

-- A rulebook's retirement is its last version. One that was freed may be followed by a new rulebook with its id.
ALTER TABLE rulebook_versions ADD COLUMN retirement text NOT NULL DEFAULT ''
    CHECK (retirement IN ('', 'retired', 'freed'));

-- The indexes of an exception that concerns several.
ALTER TABLE proposals ADD COLUMN indexes text[] NOT NULL DEFAULT '{}';
