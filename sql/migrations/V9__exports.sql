-- Below this commit the ledger has gaps, so it cannot say how a table that changed since stood.
ALTER TABLE ledger_head ADD COLUMN oldest_commit_id bigint NOT NULL DEFAULT 0;

-- Dropped tables whose files are gone. Without them, a read of a project at an earlier commit
-- would look complete and lack a table.
CREATE TABLE removed_tables (
    table_id   uuid PRIMARY KEY,
    project    text NOT NULL,
    name       text NOT NULL,
    created_at timestamptz NOT NULL,
    dropped_at timestamptz
);

CREATE FUNCTION remember_removed_table() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO removed_tables
    VALUES (OLD.table_id, OLD.project, OLD.name, OLD.created_at, coalesce(OLD.dropped_at, now()));
    RETURN NULL;
END $$;

CREATE TRIGGER remember_removed_table AFTER DELETE ON tables
FOR EACH ROW EXECUTE FUNCTION remember_removed_table();

-- An export job. Whoever raised `attempt` last holds it until lease_until.
CREATE TABLE exports (
    export_id       uuid PRIMARY KEY,
    project         text NOT NULL,
    key_id          text NOT NULL,
    branch          text NOT NULL,
    commit_id       bigint NOT NULL,
    format          text NOT NULL,
    escape_formulas boolean NOT NULL,
    state           text NOT NULL DEFAULT 'QUEUED'
        CHECK (state IN ('QUEUED', 'RUNNING', 'COMPLETED', 'FAILED')),
    attempt         integer NOT NULL DEFAULT 0,
    lease_until     timestamptz NOT NULL DEFAULT now(),
    error           text,
    created_at      timestamptz NOT NULL DEFAULT now(),
    expires_at      timestamptz NOT NULL,
    removed_at      timestamptz
);
CREATE INDEX exports_by_project ON exports (project, expires_at);
CREATE INDEX exports_unfinished ON exports (created_at) WHERE state IN ('QUEUED', 'RUNNING');

CREATE TABLE export_tables (
    export_id         uuid NOT NULL REFERENCES exports ON DELETE CASCADE,
    name              text NOT NULL,
    table_id          uuid NOT NULL,
    metadata_location text NOT NULL,
    snapshot_id       bigint,
    schema_id         integer NOT NULL,
    pin_id            bigint NOT NULL,
    PRIMARY KEY (export_id, name)
);

-- Written together with the state COMPLETED, so the parts that are listed are all of them.
CREATE TABLE export_parts (
    export_id  uuid NOT NULL REFERENCES exports ON DELETE CASCADE,
    name       text NOT NULL,
    number     integer NOT NULL,
    object_key text NOT NULL,
    row_count  bigint NOT NULL,
    size_bytes bigint NOT NULL,
    PRIMARY KEY (export_id, name, number)
);
