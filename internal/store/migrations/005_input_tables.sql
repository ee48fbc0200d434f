-- +goose Up

CREATE TABLE input_references (
    id text COLLATE "C" NOT NULL, date date NOT NULL,
    value float8,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL,
    withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (id, date, batch)
);
CREATE INDEX ON input_references (id, date, batch) WHERE corrects;
CREATE INDEX ON input_references (date);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON input_references
    EXECUTE FUNCTION refuse_change();

-- A security's row applies from its date. One without a date has the earliest.
ALTER TABLE input_securities
    ADD COLUMN date date NOT NULL DEFAULT '-infinity',
    DROP CONSTRAINT input_securities_pkey,
    ADD PRIMARY KEY (id, date, batch);
DROP INDEX input_securities_id_batch_idx;
CREATE INDEX ON input_securities (id, date, batch) WHERE corrects;

-- The tranche is the fourth name of an action in input_keys, where it has always been empty.
ALTER TABLE input_actions
    ADD COLUMN currency text DEFAULT '',
    ADD COLUMN tranche text COLLATE "C" NOT NULL DEFAULT '',
    DROP CONSTRAINT input_actions_pkey,
    ADD PRIMARY KEY (id, type, target, tranche, date, batch);
DROP INDEX input_actions_id_type_target_date_batch_idx;
CREATE INDEX ON input_actions (id, type, target, tranche, date, batch) WHERE corrects;
