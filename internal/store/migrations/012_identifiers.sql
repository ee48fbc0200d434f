-- +goose Up

-- An empty text, and not NULL, is what a load stores for a column that its file lacks.
ALTER TABLE input_securities
    ADD COLUMN isin text DEFAULT '',
    ADD COLUMN sedol text DEFAULT '',
    ADD COLUMN cusip text DEFAULT '',
    ADD COLUMN figi text DEFAULT '',
    ADD COLUMN ticker text DEFAULT '',
    ADD COLUMN exchange text DEFAULT '';
