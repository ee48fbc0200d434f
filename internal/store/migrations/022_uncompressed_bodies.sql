-- +goose Up

-- These are compressed already, so PostgreSQL need not try.
ALTER TABLE spans ALTER state SET STORAGE EXTERNAL;
ALTER TABLE sheets ALTER body SET STORAGE EXTERNAL;
ALTER TABLE implemented_reviews ALTER body SET STORAGE EXTERNAL;
