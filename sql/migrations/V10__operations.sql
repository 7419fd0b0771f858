-- Figures of the table's new version, so that status and metrics read no metadata file.
-- They are null in older commits.
ALTER TABLE commit_tables
    ADD COLUMN added_rows   bigint,
    ADD COLUMN data_files   bigint,
    ADD COLUMN delete_files bigint;

-- The job's latest failure of each kind. The subject is a table's or a transaction's id, or empty.
CREATE TABLE job_faults (
    kind    text NOT NULL,
    subject text NOT NULL,
    message text NOT NULL,
    seen_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (kind, subject)
);

-- replay_begun: a copy may be on the log. A resolved letter stays a while, to answer repeats.
ALTER TABLE dead_letters
    ADD COLUMN replay_begun boolean NOT NULL DEFAULT false,
    ADD COLUMN resolution   text CHECK (resolution IN ('REPLAYED', 'DISCARDED')),
    ADD COLUMN resolved_at  timestamptz;

-- After a rotation, what the previous secret signed is still accepted until previous_until.
ALTER TABLE resume_token_key ADD COLUMN previous bytea, ADD COLUMN previous_until timestamptz;
ALTER TABLE url_signing_key ADD COLUMN previous bytea, ADD COLUMN previous_until timestamptz;

CREATE INDEX audit_events_by_age ON audit_events (happened_at);
