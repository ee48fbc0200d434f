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
