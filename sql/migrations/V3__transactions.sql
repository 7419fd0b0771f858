-- The control plane opens a transaction and asks for its end. Only the job commits it.
CREATE TABLE transactions (
    transaction_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    project        text NOT NULL,
    kind           text NOT NULL CHECK (kind IN ('WRITE', 'MERGE_BRANCH', 'DELETE_BRANCH')),
    state          text NOT NULL CHECK (state IN ('OPEN', 'COMMITTING', 'COMMITTED', 'ABORTED')),
    branch         text NOT NULL,
    -- Where to fork the branch from if it does not exist.
    fork_from      text,
    -- The log's end offsets when the commit was asked for.
    barrier        text,
    commit_id      bigint,
    error_code     text,
    error          text,
    error_details  text,
    created_at     timestamptz NOT NULL DEFAULT now(),
    finished_at    timestamptz
);
CREATE INDEX transactions_by_project ON transactions (project, transaction_id);
CREATE INDEX transactions_committing ON transactions (transaction_id) WHERE state = 'COMMITTING';

-- One try at sending rows to one table. Only the rows of finished attempts are ever published.
CREATE TABLE attempts (
    attempt_id     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    transaction_id bigint NOT NULL REFERENCES transactions ON DELETE CASCADE,
    table_id       uuid NOT NULL,
    mode           text NOT NULL CHECK (mode IN ('APPEND', 'MERGE', 'OVERWRITE')),
    state          text NOT NULL CHECK (state IN ('RUNNING', 'FINISHED', 'FAILED')),
    row_count      bigint NOT NULL DEFAULT 0
);
CREATE INDEX attempts_by_transaction ON attempts (transaction_id, table_id);

-- The files that checkpoints have staged for attempts. There is no foreign key, because a late
-- record of a forgotten attempt must not fail a checkpoint.
CREATE TABLE attempt_changes (
    change_id  bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    attempt_id bigint NOT NULL,
    table_id   uuid NOT NULL,
    change     text NOT NULL,
    row_count  bigint NOT NULL
);
CREATE INDEX attempt_changes_by_attempt ON attempt_changes (attempt_id);

-- Each of a project's tables holds the branch as an Iceberg ref of the same name.
CREATE TABLE branches (
    project     text NOT NULL,
    name        text NOT NULL,
    forked_from text NOT NULL,
    commit_id   bigint NOT NULL,
    created_at  timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (project, name)
);

-- Versions of tables whose files the sweep leaves alone for a while, such as those being exported.
CREATE TABLE pins (
    pin_id            bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    table_id          uuid NOT NULL,
    metadata_location text NOT NULL,
    expires_at        timestamptz NOT NULL
);
CREATE INDEX pins_by_table ON pins (table_id);
