-- +goose Up

-- These find the dates of the lists, and one universe's list, without reading other rows.
CREATE INDEX ON input_members (date, universe);
CREATE INDEX ON input_members (universe, date);
DROP INDEX input_members_date_idx;
