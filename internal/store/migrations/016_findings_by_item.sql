-- +goose Up

-- A security's page looks its findings up by the item, or by the items, that they name.
CREATE INDEX ON findings ((finding->>'item'));
CREATE INDEX ON findings USING gin ((finding->'detail'->'items'));
