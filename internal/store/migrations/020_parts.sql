-- +goose Up

-- How many indexes share a part of a revision, or zero for whole files; and the ids that its parts name.
ALTER TABLE publications ADD COLUMN part_size integer NOT NULL DEFAULT 0, ADD COLUMN named bytea;

-- The part that an index is published in, for each size of part that its rulebook has had. A row never changes.
CREATE TABLE index_parts (
    rulebook text NOT NULL REFERENCES rulebooks,
    part_size integer NOT NULL,
    index_id text COLLATE "C" NOT NULL,
    part integer NOT NULL,
    PRIMARY KEY (rulebook, part_size, index_id)
);

-- What has been uploaded of revisions that have no manifest yet. The manifest then takes its place.
CREATE TABLE uploads (
    publication bigint NOT NULL REFERENCES publications,
    piece integer NOT NULL,
    upload jsonb NOT NULL,
    named bytea NOT NULL,
    PRIMARY KEY (publication, piece)
);
