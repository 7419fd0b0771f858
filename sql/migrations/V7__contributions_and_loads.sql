-- An open transaction is aborted once nothing has happened in it for this long.
CREATE TABLE transaction_timeouts (
    transaction_id bigint PRIMARY KEY REFERENCES transactions ON DELETE CASCADE,
    idle_seconds   bigint NOT NULL,
    active_at      timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX transactions_open ON transactions (transaction_id) WHERE state = 'OPEN';
CREATE INDEX transactions_by_end ON transactions (finished_at);

-- Also the queue: a contribution in progress with no lease is waiting for any replica.
CREATE TABLE contributions (
    contribution_id  bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    transaction_id   bigint NOT NULL REFERENCES transactions ON DELETE CASCADE,
    project          text NOT NULL,
    idempotency_key  text,
    -- JSON. It holds the source's headers, which can be credentials.
    request          text NOT NULL,
    async            boolean NOT NULL,
    status           text NOT NULL CHECK (status IN ('IN_PROGRESS', 'CREATE_FAILED', 'START_FAILED',
                         'READ_FAILED', 'LOAD_FAILED', 'CANCELLED', 'FINISHED')),
    -- Each run has its own lease. Only its holder can change the row or finish an attempt for it.
    lease_id         uuid,
    lease_expires_at timestamptz,
    retries_left     int NOT NULL,
    takeovers        int NOT NULL DEFAULT 0,
    created_at       timestamptz NOT NULL DEFAULT now(),
    queued_at        timestamptz NOT NULL DEFAULT now(),
    started_at       timestamptz,
    read_at          timestamptz,
    loaded_at        timestamptz,
    byte_count       bigint NOT NULL DEFAULT 0,
    row_count        bigint NOT NULL DEFAULT 0,
    warning_count    bigint NOT NULL DEFAULT 0,
    warnings         text NOT NULL DEFAULT '[]',
    failure          text,
    failed_retries   text NOT NULL DEFAULT '[]',
    body_hash        text,
    UNIQUE (transaction_id, idempotency_key)
);
CREATE INDEX contributions_in_progress ON contributions (queued_at, contribution_id)
    WHERE status = 'IN_PROGRESS';

CREATE TABLE source_settings (
    project     text PRIMARY KEY,
    max_running int NOT NULL,
    options     text NOT NULL
);

-- A load claims its key as it asks for the commit. The key counts from the moment that the commit
-- marks the transaction COMMITTED, and is free again if the transaction is aborted.
CREATE TABLE load_keys (
    project         text NOT NULL,
    idempotency_key text NOT NULL,
    transaction_id  bigint NOT NULL UNIQUE REFERENCES transactions ON DELETE CASCADE,
    request_hash    text NOT NULL,
    result          text NOT NULL,
    PRIMARY KEY (project, idempotency_key)
);
