-- What Qserv's API knows of a project beyond its tables, transactions and contributions.
CREATE TABLE qserv_databases (
    project         text PRIMARY KEY,
    num_stripes     integer NOT NULL,
    num_sub_stripes integer NOT NULL,
    overlap         double precision NOT NULL,
    config          jsonb NOT NULL DEFAULT '{}',
    created_at      timestamptz NOT NULL DEFAULT now(),
    published_at    timestamptz
);

CREATE TABLE qserv_tables (
    project    text NOT NULL REFERENCES qserv_databases ON DELETE CASCADE,
    name       text NOT NULL,
    definition text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (project, name)
);

CREATE TABLE qserv_chunks (
    project text NOT NULL REFERENCES qserv_databases ON DELETE CASCADE,
    chunk   integer NOT NULL,
    PRIMARY KEY (project, chunk)
);

CREATE TABLE qserv_transactions (
    transaction_id bigint PRIMARY KEY REFERENCES transactions ON DELETE CASCADE,
    project        text NOT NULL REFERENCES qserv_databases ON DELETE CASCADE,
    context        text NOT NULL,
    -- When the commit or abort was asked for.
    transition_at  timestamptz
);
CREATE INDEX qserv_transactions_by_project ON qserv_transactions (project, transaction_id);
