-- +goose Up

-- +goose StatementBegin
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'table % is append-only', TG_TABLE_NAME;
END $$;
-- +goose StatementEnd

CREATE TABLE batches (
    id bigint PRIMARY KEY,
    loaded_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    actor text NOT NULL,
    source text NOT NULL, -- empty for a load by hand, else the rulebook that fetched it
    reason text NOT NULL
);

CREATE TABLE batch_files (
    batch bigint NOT NULL REFERENCES batches,
    file integer NOT NULL,
    name text NOT NULL,
    sha256 text NOT NULL,
    size bigint NOT NULL,
    PRIMARY KEY (batch, file)
);

CREATE TABLE batch_tables (
    batch bigint NOT NULL REFERENCES batches,
    table_name text NOT NULL,
    added bigint NOT NULL,
    changed bigint NOT NULL,
    withdrawn bigint NOT NULL,
    first_date date,
    last_date date,
    PRIMARY KEY (batch, table_name)
);

-- Whether produced history has been brought into line with a batch.
CREATE TABLE batch_states (
    batch bigint PRIMARY KEY REFERENCES batches,
    affects_from date NOT NULL,
    state text NOT NULL CHECK (state IN ('open', 'claimed', 'settled', 'set-aside')),
    reviews_differ boolean NOT NULL DEFAULT false
);
CREATE INDEX ON batch_states (batch) WHERE state <> 'settled';

-- The last content fetched under each name, so that it is not read twice.
CREATE TABLE fetched_files (
    rulebook text NOT NULL,
    name text NOT NULL,
    sha256 text NOT NULL,
    PRIMARY KEY (rulebook, name)
);

-- Every key, less its date, of the tables that are read in windows. It lets a
-- read find each key's last row before the window without a scan of history.
CREATE TABLE input_keys (
    table_name text NOT NULL,
    k1 text COLLATE "C" NOT NULL,
    k2 text COLLATE "C" NOT NULL,
    k3 text COLLATE "C" NOT NULL,
    k4 text COLLATE "C" NOT NULL,
    PRIMARY KEY (table_name, k1, k2, k3, k4)
);

-- One table for each input table. A correction or a withdrawal is a later row
-- with the same key, marked "corrects"; the partial indexes hold only those.

CREATE TABLE input_securities (
    id text COLLATE "C" NOT NULL,
    currency text, name text, company text, country text, sector text, calendar text,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (id, batch)
);
CREATE INDEX ON input_securities (id, batch) WHERE corrects;

CREATE TABLE input_prices (
    id text COLLATE "C" NOT NULL, date date NOT NULL,
    close float8, volume float8,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (id, date, batch)
);
CREATE INDEX ON input_prices (id, date, batch) WHERE corrects;
CREATE INDEX ON input_prices (date);

CREATE TABLE input_actions (
    id text COLLATE "C" NOT NULL, type text COLLATE "C" NOT NULL,
    target text COLLATE "C" NOT NULL, date date NOT NULL,
    amount float8, ratio float8, price float8,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (id, type, target, date, batch)
);
CREATE INDEX ON input_actions (id, type, target, date, batch) WHERE corrects;
CREATE INDEX ON input_actions (date);
CREATE INDEX ON input_actions (date) WHERE type <> 'dividend';

CREATE TABLE input_shares (
    id text COLLATE "C" NOT NULL, date date NOT NULL,
    shares float8, "float" float8,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (id, date, batch)
);
CREATE INDEX ON input_shares (id, date, batch) WHERE corrects;
CREATE INDEX ON input_shares (date);

CREATE TABLE input_members (
    universe text COLLATE "C" NOT NULL, id text COLLATE "C" NOT NULL,
    date date NOT NULL,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (universe, id, date, batch)
);
CREATE INDEX ON input_members (universe, id, date, batch) WHERE corrects;
CREATE INDEX ON input_members (date);

CREATE TABLE input_fx (
    base text COLLATE "C" NOT NULL, quote text COLLATE "C" NOT NULL,
    tenor text COLLATE "C" NOT NULL, fixing text COLLATE "C" NOT NULL, date date NOT NULL,
    rate float8,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (base, quote, tenor, fixing, date, batch)
);
CREATE INDEX ON input_fx (base, quote, tenor, fixing, date, batch) WHERE corrects;
CREATE INDEX ON input_fx (date);

CREATE TABLE input_rates (
    id text COLLATE "C" NOT NULL, date date NOT NULL,
    rate float8,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (id, date, batch)
);
CREATE INDEX ON input_rates (id, date, batch) WHERE corrects;
CREATE INDEX ON input_rates (date);

CREATE TABLE input_withholding (
    country text COLLATE "C" NOT NULL, date date NOT NULL,
    rate float8,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (country, date, batch)
);
CREATE INDEX ON input_withholding (country, date, batch) WHERE corrects;
CREATE INDEX ON input_withholding (date);

CREATE TABLE input_holidays (
    calendar text COLLATE "C" NOT NULL, date date NOT NULL,
    open boolean,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (calendar, date, batch)
);
CREATE INDEX ON input_holidays (calendar, date, batch) WHERE corrects;
CREATE INDEX ON input_holidays (date);

CREATE TABLE input_funds (
    id text COLLATE "C" NOT NULL,
    fund text, type text, surveyed boolean,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (id, batch)
);
CREATE INDEX ON input_funds (id, batch) WHERE corrects;

CREATE TABLE input_allocations (
    id text COLLATE "C" NOT NULL, asset_class text COLLATE "C" NOT NULL,
    date date NOT NULL,
    category text, weight float8, hedge_ratio float8,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (id, asset_class, date, batch)
);
CREATE INDEX ON input_allocations (id, asset_class, date, batch) WHERE corrects;
CREATE INDEX ON input_allocations (date);

CREATE TABLE input_ratings (
    id text COLLATE "C" NOT NULL, date date NOT NULL,
    moat text, fair_value float8, under_review boolean,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (id, date, batch)
);
CREATE INDEX ON input_ratings (id, date, batch) WHERE corrects;
CREATE INDEX ON input_ratings (date);

CREATE TABLE input_etfs (
    id text COLLATE "C" NOT NULL, date date NOT NULL,
    sponsor text, ucits boolean, "group" text, category text, strategic_beta boolean, high_yield boolean,
    aum float8, inception date, medalist text, yield float8, fee float8,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (id, date, batch)
);
CREATE INDEX ON input_etfs (id, date, batch) WHERE corrects;
CREATE INDEX ON input_etfs (date);

CREATE TABLE input_exposures (
    id text COLLATE "C" NOT NULL, factor text COLLATE "C" NOT NULL,
    date date NOT NULL,
    value float8,
    batch bigint NOT NULL, file integer NOT NULL, line integer NOT NULL, withdrawn boolean NOT NULL, corrects boolean NOT NULL,
    PRIMARY KEY (id, factor, date, batch)
);
CREATE INDEX ON input_exposures (id, factor, date, batch) WHERE corrects;
CREATE INDEX ON input_exposures (date);

-- +goose StatementBegin
DO $$
DECLARE name text;
BEGIN
    FOREACH name IN ARRAY ARRAY['batches', 'batch_files', 'batch_tables',
        'input_securities', 'input_prices', 'input_actions', 'input_shares', 'input_members',
        'input_fx', 'input_rates', 'input_withholding', 'input_holidays', 'input_funds',
        'input_allocations', 'input_ratings', 'input_etfs', 'input_exposures']
    LOOP
        EXECUTE format('CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON %I EXECUTE FUNCTION refuse_change()', name);
    END LOOP;
END $$;
-- +goose StatementEnd
