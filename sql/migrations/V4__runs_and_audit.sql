-- serial tells a run from a deleted one of the same id.
-- version rises with each change that PROJECT.runs shows; mirrored_version is the last one sent.
-- A client's sequence s is sequence_base + s in the run's stream. sequence_checkpoint is the
-- stream's highest when the client last came back, and null once it is known to have renumbered.
CREATE TABLE runs (
    run_id              text PRIMARY KEY,
    serial              bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
    project             text NOT NULL,
    name                text,
    description         text,
    parent_run_id       text,
    status              text NOT NULL DEFAULT 'RUNNING'
        CHECK (status IN ('RUNNING', 'FINISHED', 'FAILED', 'CRASHED', 'KILLED')),
    tags                jsonb NOT NULL DEFAULT '{}',
    summary             jsonb NOT NULL DEFAULT '{}',
    system_info         jsonb,
    git_info            jsonb,
    exit_code           integer,
    error_message       text,
    created_by          text NOT NULL,
    created_at          timestamptz NOT NULL DEFAULT clock_timestamp(),
    finished_at         timestamptz,
    heartbeat_at        timestamptz NOT NULL DEFAULT now(),
    -- A reading of run_clock.
    heartbeat_uptime    interval NOT NULL,
    -- Null: the run never counts as crashed.
    heartbeat_timeout   interval,
    resume_token_id     uuid NOT NULL DEFAULT gen_random_uuid(),
    sequence_base       bigint NOT NULL DEFAULT 0,
    sequence_checkpoint bigint,
    version             bigint NOT NULL DEFAULT 1,
    mirrored_version    bigint NOT NULL DEFAULT 0
) WITH (fillfactor = 70);
CREATE INDEX runs_by_project ON runs (project, created_at, run_id);
CREATE INDEX runs_running ON runs (project) WHERE status = 'RUNNING';
CREATE INDEX runs_to_mirror ON runs (project) WHERE mirrored_version < version;

CREATE TABLE run_params (
    run_id   text NOT NULL REFERENCES runs ON DELETE CASCADE,
    name     text NOT NULL,
    value    text NOT NULL,
    mirrored boolean NOT NULL DEFAULT false,
    PRIMARY KEY (run_id, name)
);
CREATE INDEX run_params_to_mirror ON run_params (run_id) WHERE NOT mirrored;

CREATE TABLE run_metric_names (
    run_id text NOT NULL REFERENCES runs ON DELETE CASCADE,
    name   text NOT NULL,
    PRIMARY KEY (run_id, name)
);
CREATE INDEX run_metric_names_by_name ON run_metric_names (name);

CREATE TABLE project_metric_names (
    project text NOT NULL,
    name    text NOT NULL,
    PRIMARY KEY (project, name)
);

-- Deleted runs whose rows may still be in the project's tables. Their ids cannot be used yet.
CREATE TABLE run_deletions (
    run_id       text PRIMARY KEY,
    serial       bigint NOT NULL,
    project      text NOT NULL,
    attempted_at timestamptz NOT NULL DEFAULT now()
);

-- One row: for how long, in all, some replica has been able to take heartbeats.
CREATE TABLE run_clock (
    only_row  boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    uptime    interval NOT NULL,
    ticked_at timestamptz NOT NULL
);
INSERT INTO run_clock (uptime, ticked_at) VALUES ('0', now());

CREATE TABLE resume_token_key (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    secret   bytea NOT NULL
);

-- actor is a key's id, 'administrator', or 'firn' for what Firn decided by itself.
CREATE TABLE audit_events (
    event_id    bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    happened_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    actor       text NOT NULL,
    action      text NOT NULL,
    projects    text[] NOT NULL,
    subject     text NOT NULL,
    details     jsonb NOT NULL
);
CREATE INDEX audit_events_by_subject ON audit_events (subject, event_id);
