-- +goose Up

-- A large restatement is calculated in chunks, and switched in at once. These rows last only until then.

CREATE TABLE staging_chunks (
    restatement bigint NOT NULL,
    number integer NOT NULL,
    body bytea NOT NULL,
    PRIMARY KEY (restatement, number)
);

CREATE TABLE staged_results (
    restatement bigint NOT NULL,
    index_id text COLLATE "C" NOT NULL,
    basis text NOT NULL, -- a hash of all that the result depends on
    body bytea NOT NULL,
    PRIMARY KEY (restatement, index_id)
);

-- A staged span has a negative run, and 0 for replaced_by.
CREATE INDEX ON spans (run, index_id, through) WHERE run < 0;
