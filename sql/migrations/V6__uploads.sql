-- An upload is open until it has a finalized_at. One without a run_id belongs to its project.
-- A deleted upload keeps its row until it is swept, because its URL may still bring bytes.
CREATE TABLE uploads (
    upload_id     uuid PRIMARY KEY,
    project       text NOT NULL,
    run_id        text,
    artifact_type text,
    step          bigint,
    name          text NOT NULL,
    content_type  text NOT NULL,
    size_bytes    bigint,
    md5           text,
    object_key    text,
    created_at    timestamptz NOT NULL DEFAULT clock_timestamp(),
    finalized_at  timestamptz,
    deleted       boolean NOT NULL DEFAULT false,
    swept         boolean NOT NULL DEFAULT false
);
CREATE INDEX uploads_by_owner ON uploads (project, coalesce(run_id, ''), created_at, upload_id);
CREATE INDEX uploads_to_sweep ON uploads (created_at) WHERE NOT swept;

-- Signs the URLs of the local store, for every replica.
CREATE TABLE url_signing_key (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    secret   bytea NOT NULL
);
