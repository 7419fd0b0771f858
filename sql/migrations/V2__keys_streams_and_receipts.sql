-- key_hash is the key's SHA-256. A project of '*' stands for all of them.
CREATE TABLE api_keys (
    key_id      text PRIMARY KEY,
    key_hash    bytea NOT NULL UNIQUE,
    name        text NOT NULL,
    projects    text[] NOT NULL,
    permissions text[] NOT NULL,
    created_at  timestamptz NOT NULL DEFAULT now()
);

-- A session that cached numbers would hand them out of order.
CREATE SEQUENCE tickets CACHE 1;

-- Null is the default: no rate limit, and the deduplication window of the configuration.
CREATE TABLE project_settings (
    project                      text PRIMARY KEY,
    deduplication_window_seconds bigint,
    runs_per_minute              bigint,
    batches_per_second           bigint,
    points_per_second            bigint
);

-- used_at is right to the hour, so that most requests only read the row.
-- A stream with an epoch is fenced: it takes only batches that name that epoch, counts their rows,
-- and stays until its owner removes it.
CREATE TABLE streams (
    project       text NOT NULL,
    stream        text NOT NULL,
    log_partition integer NOT NULL,
    accepted      int8multirange NOT NULL DEFAULT '{}',
    used_at       timestamptz NOT NULL DEFAULT now(),
    epoch         bigint,
    accepted_rows bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (project, stream)
) WITH (fillfactor = 50);

-- A receipt without an offset is pending: its batch may or may not be on the log.
CREATE TABLE receipts (
    project       text COLLATE "C" NOT NULL,
    stream        text COLLATE "C" NOT NULL,
    identity      text COLLATE "C" NOT NULL,
    content_hash  bigint NOT NULL,
    log_partition integer,
    log_offset    bigint,
    received_at   timestamptz NOT NULL DEFAULT now(),
    -- Set if the project had a window of its own.
    expires_at    timestamptz,
    PRIMARY KEY (project, stream, identity)
);
CREATE INDEX receipts_by_age ON receipts (received_at);
CREATE INDEX receipts_by_expiry ON receipts (expires_at) WHERE expires_at IS NOT NULL;

-- Admissions to a fenced stream share this advisory lock; a change of its epoch takes it alone.
CREATE FUNCTION fence_lock(p_project text, p_stream text) RETURNS bigint
LANGUAGE sql IMMUTABLE RETURN hashtextextended(p_project || '/' || p_stream, 0);

-- The end of the unbroken run that starts at 0 or 1, or null.
CREATE FUNCTION unbroken_end(sequences int8multirange) RETURNS bigint
LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    IF lower(sequences) <= 1 THEN
        RETURN (SELECT upper(run) - 1 FROM unnest(sequences) run LIMIT 1);
    END IF;
    RETURN NULL;
END
$$;

-- Decides whether a batch goes on the log. Only the verdict ADMITTED leaves a reservation.
-- p_admit is ANY, GAP_FILLER or NONE. A null p_table is a table that is still to be created.
-- Like accept_batch, it locks the receipt before the stream.
CREATE FUNCTION admit_batch(
    p_project text, p_stream text, p_table uuid, p_identity text, p_sequence bigint,
    p_sequence_is_identity boolean, p_hash bigint, p_new_partition integer, p_admit text,
    p_epoch bigint,
    OUT verdict text, OUT fills_gap boolean, OUT at_partition integer, OUT at_offset bigint,
    OUT ticket bigint, OUT committed_sequence bigint, OUT window_seconds bigint)
LANGUAGE plpgsql AS $$
DECLARE
    pinned    streams;
    receipt   receipts;
    committed int8multirange;
    known     int8multirange;
BEGIN
    IF p_table IS NOT NULL
        AND NOT EXISTS (SELECT FROM tables WHERE table_id = p_table AND dropped_at IS NULL) THEN
        verdict := 'TABLE_GONE';
        RETURN;
    END IF;

    IF p_epoch IS NOT NULL THEN
        PERFORM pg_advisory_xact_lock_shared(fence_lock(p_project, p_stream));
    END IF;
    SELECT * INTO pinned FROM streams WHERE project = p_project AND stream = p_stream;
    IF p_epoch IS NOT NULL AND p_epoch IS DISTINCT FROM pinned.epoch THEN
        verdict := 'FENCED';
        RETURN;
    END IF;

    SELECT c.committed INTO committed FROM stream_commits c
    WHERE project = p_project AND stream = p_stream;
    known := coalesce(pinned.accepted, '{}') + coalesce(committed, '{}');
    fills_gap := coalesce(p_sequence < upper(known) AND NOT known @> p_sequence, false);

    -- Read after the sequences, so that one which is known here has its receipt visible.
    IF p_identity IS NOT NULL THEN
        SELECT * INTO receipt FROM receipts
        WHERE project = p_project AND stream = p_stream AND identity = p_identity;
        IF NOT FOUND AND p_sequence_is_identity AND known @> p_sequence THEN
            verdict := 'DUPLICATE';
            RETURN;
        END IF;
    END IF;

    IF p_admit = 'ANY' OR (p_admit = 'GAP_FILLER' AND fills_gap) THEN
        verdict := 'ADMITTED';
    ELSE
        verdict := 'REFUSED';
    END IF;

    IF verdict = 'ADMITTED' AND p_identity IS NOT NULL AND receipt.log_offset IS NULL
        AND coalesce(receipt.content_hash, p_hash) = p_hash THEN
        SELECT deduplication_window_seconds INTO window_seconds FROM project_settings
        WHERE project = p_project;
        INSERT INTO receipts AS r (project, stream, identity, content_hash, expires_at)
        VALUES (p_project, p_stream, p_identity, p_hash,
            now() + make_interval(secs => window_seconds))
        -- An earlier copy may have reached the job under a longer window.
        ON CONFLICT (project, stream, identity) DO UPDATE SET received_at = now(),
            expires_at = CASE WHEN r.expires_at IS NOT NULL AND excluded.expires_at IS NOT NULL
                THEN greatest(r.expires_at, excluded.expires_at) END
        RETURNING * INTO receipt;
    END IF;

    IF receipt.content_hash <> p_hash THEN
        verdict := 'CONFLICT';
    ELSIF receipt.log_offset IS NOT NULL THEN
        verdict := 'DUPLICATE';
        at_partition := receipt.log_partition;
        at_offset := receipt.log_offset;
    ELSIF verdict = 'ADMITTED' THEN
        IF pinned.used_at IS NULL OR pinned.used_at < now() - interval '1 hour' THEN
            INSERT INTO streams (project, stream, log_partition)
            VALUES (p_project, p_stream, coalesce(pinned.log_partition, p_new_partition))
            ON CONFLICT (project, stream) DO UPDATE SET used_at = now()
            RETURNING * INTO pinned;
        END IF;
        at_partition := pinned.log_partition;
        ticket := nextval('tickets');
        committed_sequence := coalesce(unbroken_end(committed), -1);
    END IF;
END
$$;

-- Notes that the log has a batch. False if another request with its identity got there first.
CREATE FUNCTION accept_batch(
    p_project text, p_stream text, p_identity text, p_sequence bigint,
    p_partition integer, p_offset bigint, p_rows bigint) RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
    -- A crash that loses this leaves the receipt pending, and the job deduplicates the resend.
    PERFORM set_config('synchronous_commit', 'off', true);
    UPDATE receipts SET log_partition = p_partition, log_offset = p_offset
    WHERE project = p_project AND stream = p_stream AND identity = p_identity
        AND log_offset IS NULL;
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    IF p_sequence IS NOT NULL OR p_rows > 0 THEN
        UPDATE streams
        SET accepted_rows = accepted_rows + p_rows,
            accepted = CASE WHEN p_sequence IS NULL THEN accepted ELSE bounded_sequences(
                accepted + int8multirange(int8range(p_sequence, p_sequence + 1))) END
        WHERE project = p_project AND stream = p_stream;
    END IF;
    RETURN true;
END
$$;
