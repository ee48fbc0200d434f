-- +goose Up

-- The revision of the rules that made a segment, and the newest one when a restatement was requested.
ALTER TABLE spans ADD COLUMN rules integer NOT NULL DEFAULT 1;
ALTER TABLE restatements ADD COLUMN rules integer NOT NULL DEFAULT 1;

-- The catalog version when a restatement was requested.
ALTER TABLE restatements ADD COLUMN edition bigint NOT NULL DEFAULT 0;
UPDATE restatements SET edition = (
    SELECT coalesce(max(edition), 0) FROM rulebook_versions WHERE applied_at <= requested_at);

-- The id of the hold, review, restatement or batch that an alert is about.
ALTER TABLE alerts ADD COLUMN subject text NOT NULL DEFAULT '';
UPDATE alerts SET subject = substring(cause FROM '/((?:hold|review|restatement|batch)-[0-9]+)$')
WHERE cause ~ '/(hold|review|restatement|batch)-[0-9]+$';

-- The failed checks behind a hold. An approval covers these, whatever their wording.
ALTER TABLE holds ADD COLUMN findings jsonb NOT NULL DEFAULT '[]';

-- Version 1 kept only the messages, each in one of these fixed forms. The first
-- group of a pattern is the item, and the second is the figure in doubt.
WITH forms (rank, name, pattern) AS (VALUES
    (1, 'large-move', '^(.+) moved [+-][0-9.]+%, from [^ ]+ to ([-+0-9.e]+), and no action explains it'),
    (2, 'rate-move', '^the ([^ ]+) rate rose [0-9.]+%, from [^ ]+ to ([-+0-9.e]+) \(limit'),
    (3, 'unpriced', '^()[0-9.]+% of the weight has no price for '),
    (4, 'stale-rate', '^the latest (.+) rate for [-0-9]+ is that of '),
    (5, 'weight-total', '^()the weights after the review sum to '),
    (6, 'withholding', '^the net return takes no tax off the dividend of (.+) on [-0-9]+, as '),
    (7, 'missed-event', '^()rows loaded since put a '),
    (8, 'review-data', '^()'))
UPDATE holds SET findings = (
    SELECT jsonb_agg(jsonb_strip_nulls(jsonb_build_object(
        'check', form.name, 'item', form.groups[1], 'value', form.groups[2]::float8,
        'message', reason.message, 'severity', 'hold', 'date', holds.date)) ORDER BY reason.position)
    FROM unnest(reasons) WITH ORDINALITY AS reason (message, position), LATERAL (
        SELECT name, regexp_match(reason.message, pattern) AS groups FROM forms
        WHERE reason.message ~ pattern ORDER BY rank LIMIT 1) form)
WHERE kind = 'check' AND cardinality(reasons) > 0;
