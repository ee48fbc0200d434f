-- +goose Up

-- The batch that this one undoes, if it is a revert.
ALTER TABLE batches ADD COLUMN reverts bigint REFERENCES batches;
CREATE INDEX ON batches (reverts) WHERE reverts IS NOT NULL;

ALTER TABLE batch_states DROP CONSTRAINT batch_states_state_check,
    ADD CHECK (state IN ('open', 'claimed', 'settled', 'set-aside', 'discarded'));

ALTER TABLE restatements DROP CONSTRAINT restatements_status_check,
    ADD CHECK (status IN ('assessing', 'awaiting-approval', 'approved', 'publishing',
        'published', 'nothing-to-do', 'recorded', 'rejected', 'failed', 'superseded'));

-- Whether it was rejected because its data is wrong.
ALTER TABLE restatements ADD COLUMN discarded boolean NOT NULL DEFAULT false;

-- How often a rejection of it has been taken back.
ALTER TABLE restatements ADD COLUMN reopenings integer NOT NULL DEFAULT 0;
