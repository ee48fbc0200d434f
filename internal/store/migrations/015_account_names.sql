-- +goose Up

-- The names that each account of a sign-in provider has had. Other tables record people by name alone.
CREATE TABLE account_names (
    issuer text NOT NULL,
    subject text NOT NULL,
    name text NOT NULL,
    -- The account has signed in under the name. The provider only mentioned the others.
    signed_in boolean NOT NULL,
    first_seen timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (issuer, subject, name)
);
