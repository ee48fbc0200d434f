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

-- An index has a hold for each of its causes.
DROP INDEX holds_index_id_idx;
CREATE INDEX ON holds (index_id) WHERE ended_at IS NULL;
CREATE INDEX ON holds (ended_at);

-- The newest batch that the held day was last calculated from, and whether an alert has told of the hold.
ALTER TABLE holds ADD COLUMN batch bigint NOT NULL DEFAULT 0, ADD COLUMN alerted boolean NOT NULL DEFAULT true;

-- An approval of unpriced weight covers only that much. Version 1 kept the figure in the message alone.
UPDATE holds SET findings = (
    SELECT jsonb_agg(CASE WHEN percent IS NULL THEN finding ELSE finding || jsonb_build_object('detail',
        jsonb_build_object('figures', jsonb_build_array(
            jsonb_build_object('name', 'carried weight', 'value', percent::float8 / 100)))) END ORDER BY position)
    FROM jsonb_array_elements(findings) WITH ORDINALITY AS found (finding, position),
        substring(finding->>'message' FROM '^([0-9.]+)% of the weight has no price for ') AS percent)
WHERE findings @> '[{"check": "unpriced"}]';

ALTER TABLE holds DROP CONSTRAINT holds_kind_check,
    ADD CHECK (kind IN ('check', 'error', 'review', 'upstream', 'reference'));
