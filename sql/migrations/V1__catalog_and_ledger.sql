-- Iceberg's JDBC catalog, in the layout that JdbcCatalog reads (its schema version V1).
CREATE TABLE iceberg_tables (
    catalog_name               varchar(255) NOT NULL,
    table_namespace            varchar(255) NOT NULL,
    table_name                 varchar(255) NOT NULL,
    metadata_location          varchar(1000),
    previous_metadata_location varchar(1000),
    iceberg_type               varchar(5),
    PRIMARY KEY (catalog_name, table_namespace, table_name)
);

CREATE TABLE iceberg_namespace_properties (
    catalog_name   varchar(255) NOT NULL,
    namespace      varchar(255) NOT NULL,
    property_key   varchar(255) NOT NULL,
    property_value varchar(1000),
    PRIMARY KEY (catalog_name, namespace, property_key)
);

-- table_id is Iceberg's table UUID. A dropped table keeps its row until its files are gone.
CREATE TABLE tables (
    table_id   uuid PRIMARY KEY,
    project    text NOT NULL,
    name       text NOT NULL,
    location   text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    dropped_at timestamptz
);
CREATE UNIQUE INDEX tables_by_name ON tables (project, name) WHERE dropped_at IS NULL;

CREATE VIEW live_tables AS
SELECT t.table_id, t.project, t.name, i.metadata_location
FROM tables t
JOIN iceberg_tables i
    ON i.catalog_name = 'firn' AND i.table_namespace = t.project AND i.table_name = t.name
WHERE t.dropped_at IS NULL;

-- One row. Every commit locks it, so commit ids rise in the order that commits become visible.
CREATE TABLE ledger_head (
    only_row       boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    epoch          bigint NOT NULL,
    last_commit_id bigint NOT NULL,
    log_id         text
);
INSERT INTO ledger_head (epoch, last_commit_id) VALUES (0, 0);

CREATE TABLE job_epochs (
    job_id     text PRIMARY KEY,
    epoch      bigint NOT NULL,
    started_at timestamptz NOT NULL DEFAULT now()
);

-- settled: the offsets that the log need not give again. Its holes are the held-back records.
-- settled_time: the receipt time of the newest settled tick.
CREATE TABLE log_positions (
    log_partition integer PRIMARY KEY,
    settled       int8multirange NOT NULL,
    settled_time  timestamptz
);

CREATE TABLE commits (
    commit_id    bigint PRIMARY KEY,
    committed_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    -- The work that led up to it: resolving keys, rewriting files, writing metadata.
    duration_micros bigint NOT NULL
);

CREATE TABLE commit_tables (
    commit_id         bigint NOT NULL REFERENCES commits ON DELETE CASCADE,
    table_id          uuid NOT NULL,
    snapshot_id       bigint,
    metadata_location text NOT NULL,
    PRIMARY KEY (commit_id, table_id)
);
CREATE INDEX commit_tables_by_table ON commit_tables (table_id, commit_id);

CREATE TABLE stream_commits (
    project    text NOT NULL,
    stream     text NOT NULL,
    committed  int8multirange NOT NULL,
    updated_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (project, stream)
);

-- Sequences that skip numbers for good would grow a set without end. This keeps the first range
-- and the newest 1,000, so it may call a present sequence missing but never the reverse.
CREATE FUNCTION bounded_sequences(sequences int8multirange) RETURNS int8multirange
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    ranges int8range[] := ARRAY(SELECT unnest(sequences));
    total  integer := cardinality(ranges);
BEGIN
    IF total <= 1001 THEN
        RETURN sequences;
    END IF;
    RETURN sequences - int8multirange(int8range(upper(ranges[1]), lower(ranges[total - 999])));
END
$$;

-- Files that a checkpoint settled but that are not in their table yet. Those of a keyed table stay
-- after publication, as the record of recent writes that a late batch is checked against.
CREATE TABLE staged_changes (
    change_id    bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    table_id     uuid NOT NULL,
    change       text NOT NULL,
    offsets      text NOT NULL,
    last_ticket  bigint NOT NULL,
    staged_at    timestamptz NOT NULL DEFAULT now(),
    published_at timestamptz
);
CREATE INDEX staged_changes_waiting ON staged_changes (table_id, change_id)
    WHERE published_at IS NULL;
CREATE INDEX staged_changes_by_ticket ON staged_changes (table_id, last_ticket);

-- The sequences that each published change wrote, for finding those above a late batch.
CREATE TABLE staged_sequences (
    change_id     bigint NOT NULL REFERENCES staged_changes ON DELETE CASCADE,
    table_id      uuid NOT NULL,
    stream        text NOT NULL,
    last_sequence bigint NOT NULL,
    PRIMARY KEY (change_id, stream)
);
CREATE INDEX staged_sequences_by_stream ON staged_sequences (table_id, stream, last_sequence);

-- The header columns are null when the record's header could not be read.
CREATE TABLE dead_letters (
    log_partition   integer NOT NULL,
    log_offset      bigint NOT NULL,
    project         text,
    table_name      text,
    stream          text,
    batch_id        text,
    sequence        bigint,
    reason          text NOT NULL,
    record_location text NOT NULL,
    created_at      timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (log_partition, log_offset)
);
CREATE INDEX dead_letters_by_project ON dead_letters (project, created_at);

-- Records that broke a file half way. The job restarts once and then dead-letters them.
CREATE TABLE unwritable_records (
    log_partition integer NOT NULL,
    log_offset    bigint NOT NULL,
    reason        text NOT NULL,
    PRIMARY KEY (log_partition, log_offset)
);

-- Work that the control plane asks of the job. It starts once the barrier's offsets are visible.
CREATE TABLE table_tasks (
    task_id     bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    table_id    uuid NOT NULL,
    kind        text NOT NULL CHECK (kind IN ('DELETE', 'MAINTAIN')),
    predicate   text,
    barrier     text NOT NULL,
    state       text NOT NULL DEFAULT 'PENDING' CHECK (state IN ('PENDING', 'DONE', 'FAILED')),
    deleted     bigint,
    commit_id   bigint,
    error_code  text NOT NULL DEFAULT 'FAILED_PRECONDITION',
    error       text,
    created_at  timestamptz NOT NULL DEFAULT now(),
    finished_at timestamptz
);
CREATE INDEX table_tasks_pending ON table_tasks (task_id) WHERE state = 'PENDING';

-- Files that nothing referred to when last looked at, and since when.
CREATE TABLE unreferenced_files (
    table_id uuid NOT NULL,
    location text NOT NULL,
    since    timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (table_id, location)
);
