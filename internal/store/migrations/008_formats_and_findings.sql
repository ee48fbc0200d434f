-- +goose Up

-- Which files and columns a revision has. Those already finalised keep the first format.
ALTER TABLE publications ADD COLUMN format integer NOT NULL DEFAULT 1;

-- The failed checks of each day of a segment, backfilled ones too.
CREATE TABLE findings (
    span bigint NOT NULL REFERENCES spans,
    position integer NOT NULL,
    date date NOT NULL,
    finding jsonb NOT NULL,
    PRIMARY KEY (span, position)
);

-- An approval is looked up by its day, because it extends to every index that has the same cause.
CREATE INDEX ON holds (date);

-- The findings of a hold that a person has accepted. The others may still await a decision.
ALTER TABLE holds ADD COLUMN approved jsonb NOT NULL DEFAULT '[]';
UPDATE holds SET approved = findings WHERE status = 'approved';

ALTER TABLE holds DROP CONSTRAINT holds_kind_check,
    ADD CHECK (kind IN ('check', 'error', 'review', 'upstream', 'reference'));
