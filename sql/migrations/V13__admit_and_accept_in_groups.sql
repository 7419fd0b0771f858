-- These take the batches of many concurrent requests as arrays, and return a row for each, in order.
-- Both lock receipts before streams, and each in sorted order, so that they seldom deadlock.
DROP FUNCTION admit_batch, accept_batch;

-- Decides which batches go on the log. Only the verdict ADMITTED leaves a reservation.
-- An admit is ANY, GAP_FILLER or NONE. A null table is one that is still to be created.
-- The plan is made once, so OFFSET 0 and the settings keep it to index lookups at any table size.
CREATE FUNCTION admit_batches(
    p_projects text[], p_streams text[], p_tables uuid[], p_identities text[], p_sequences bigint[],
    p_sequence_is_identity boolean[], p_hashes bigint[], p_new_partitions integer[],
    p_admits text[], p_epochs bigint[])
RETURNS TABLE (
    verdict text, fills_gap boolean, at_partition integer, at_offset bigint, ticket bigint,
    committed_sequence bigint, window_seconds bigint)
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off
AS $$
#variable_conflict use_column
BEGIN
    -- A statement of its own, so that the next one sees what the lock's last holder wrote.
    PERFORM pg_advisory_xact_lock_shared(fence_lock(project, stream))
    FROM unnest(p_projects, p_streams, p_epochs) AS batch(project, stream, epoch)
    WHERE epoch IS NOT NULL;

    RETURN QUERY
    WITH screened AS MATERIALIZED (
        SELECT batch.*, gap.fills_gap, pinned.log_partition AS pinned_partition,
            coalesce(pinned.used_at < now() - interval '1 hour', true) AS needs_pin,
            commits.committed, settings.window_seconds, receipt.content_hash AS known_hash,
            receipt.log_partition AS known_partition, receipt.log_offset AS known_offset,
            CASE
                WHEN batch.table_id IS NOT NULL AND live.table_id IS NULL THEN 'TABLE_GONE'
                WHEN batch.epoch IS NOT NULL AND batch.epoch IS DISTINCT FROM pinned.epoch
                    THEN 'FENCED'
                WHEN receipt.content_hash <> batch.hash THEN 'CONFLICT'
                WHEN receipt.log_offset IS NOT NULL THEN 'DUPLICATE'
                WHEN receipt.content_hash IS NULL AND batch.sequence_is_identity
                    AND known.sequences @> batch.sequence THEN 'DUPLICATE'
                WHEN batch.admit = 'ANY' OR (batch.admit = 'GAP_FILLER' AND gap.fills_gap)
                    THEN 'ADMITTED'
                ELSE 'REFUSED'
            END AS verdict
        FROM unnest(p_projects, p_streams, p_tables, p_identities, p_sequences,
                p_sequence_is_identity, p_hashes, p_new_partitions, p_admits, p_epochs)
            WITH ORDINALITY AS batch(project, stream, table_id, identity, sequence,
                sequence_is_identity, hash, new_partition, admit, epoch, place)
        LEFT JOIN LATERAL (
            SELECT table_id FROM tables
            WHERE table_id = batch.table_id AND dropped_at IS NULL OFFSET 0) live ON true
        LEFT JOIN LATERAL (
            SELECT log_partition, accepted, used_at, epoch FROM streams
            WHERE project = batch.project AND stream = batch.stream OFFSET 0) pinned ON true
        LEFT JOIN LATERAL (
            SELECT committed FROM stream_commits
            WHERE project = batch.project AND stream = batch.stream OFFSET 0) commits ON true
        LEFT JOIN LATERAL (
            SELECT content_hash, log_partition, log_offset FROM receipts
            WHERE project = batch.project AND stream = batch.stream AND identity = batch.identity
            OFFSET 0) receipt ON true
        LEFT JOIN LATERAL (
            SELECT deduplication_window_seconds AS window_seconds FROM project_settings
            WHERE project = batch.project OFFSET 0) settings ON true
        CROSS JOIN LATERAL (
            SELECT coalesce(pinned.accepted, '{}') + coalesce(commits.committed, '{}') AS sequences
            OFFSET 0) known
        CROSS JOIN LATERAL (
            SELECT coalesce(batch.sequence < upper(known.sequences)
                AND NOT known.sequences @> batch.sequence, false) AS fills_gap) gap
    ), reserved AS (
        INSERT INTO receipts AS r (project, stream, identity, content_hash, expires_at)
        SELECT DISTINCT ON (project, stream, identity)
            project, stream, identity, hash, now() + make_interval(secs => window_seconds)
        FROM screened WHERE verdict = 'ADMITTED' AND identity IS NOT NULL
        ORDER BY project, stream, identity, place
        -- An earlier copy may have reached the job under a longer window.
        ON CONFLICT (project, stream, identity) DO UPDATE SET received_at = now(),
            expires_at = CASE WHEN r.expires_at IS NOT NULL AND excluded.expires_at IS NOT NULL
                THEN greatest(r.expires_at, excluded.expires_at) END
        RETURNING project, stream, identity, content_hash, log_partition, log_offset
    ), decided AS MATERIALIZED (
        -- Another request with the same identity may have got its reservation in first.
        SELECT s.place, s.project, s.stream, s.fills_gap, s.needs_pin, s.committed, s.window_seconds,
            coalesce(s.pinned_partition, s.new_partition) AS partition,
            coalesce(r.log_partition, s.known_partition) AS known_partition,
            coalesce(r.log_offset, s.known_offset) AS known_offset,
            CASE
                WHEN r.content_hash <> s.hash THEN 'CONFLICT'
                WHEN r.log_offset IS NOT NULL THEN 'DUPLICATE'
                ELSE s.verdict
            END AS verdict
        FROM screened s LEFT JOIN reserved r ON s.verdict = 'ADMITTED'
            AND (r.project, r.stream, r.identity) = (s.project, s.stream, s.identity)
    ), pinned AS (
        INSERT INTO streams (project, stream, log_partition)
        SELECT DISTINCT ON (project, stream) project, stream, partition
        FROM decided WHERE verdict = 'ADMITTED' AND needs_pin ORDER BY project, stream
        ON CONFLICT (project, stream) DO UPDATE SET used_at = now()
        RETURNING project, stream, log_partition
    )
    SELECT verdict, fills_gap,
        CASE verdict
            WHEN 'ADMITTED' THEN coalesce(pinned.log_partition, partition)
            WHEN 'DUPLICATE' THEN known_partition
        END,
        CASE WHEN verdict = 'DUPLICATE' THEN known_offset END,
        CASE WHEN verdict = 'ADMITTED' THEN nextval('tickets') END,
        CASE WHEN lower(committed) <= 1
            THEN (SELECT upper(run) - 1 FROM unnest(committed) run LIMIT 1) ELSE -1 END,
        window_seconds
    FROM decided LEFT JOIN pinned USING (project, stream) ORDER BY place;
END
$$;

-- Notes that the log has these batches. False if another request with the identity got there first.
CREATE FUNCTION accept_batches(
    p_projects text[], p_streams text[], p_identities text[], p_sequences bigint[],
    p_hashes bigint[], p_partitions integer[], p_offsets bigint[], p_rows bigint[])
RETURNS SETOF boolean
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off
AS $$
BEGIN
    -- A crash that loses this leaves the receipts pending, and the job deduplicates the resends.
    PERFORM set_config('synchronous_commit', 'off', true);
    RETURN QUERY
    WITH batch AS MATERIALIZED (
        SELECT DISTINCT ON (project, stream, identity) *
        FROM unnest(p_projects, p_streams, p_identities, p_sequences, p_hashes, p_partitions,
                p_offsets, p_rows)
            WITH ORDINALITY AS batch(project, stream, identity, sequence, hash, log_partition,
                log_offset, row_count, place)
        ORDER BY project, stream, identity, log_offset
    ), noted AS (
        INSERT INTO receipts AS r (project, stream, identity, content_hash, log_partition, log_offset)
        SELECT project, stream, identity, hash, log_partition, log_offset FROM batch
        ON CONFLICT (project, stream, identity) DO UPDATE
        SET log_partition = excluded.log_partition, log_offset = excluded.log_offset
        WHERE r.log_offset IS NULL
        RETURNING log_partition, log_offset
    ), accepted AS MATERIALIZED (
        SELECT * FROM batch JOIN noted USING (log_partition, log_offset)
    ), counted AS (
        UPDATE streams s
        SET accepted_rows = s.accepted_rows + added.row_count,
            accepted = CASE
                WHEN added.sequences IS NULL THEN s.accepted
                -- Most streams have no gap, and are spared the call.
                WHEN s.accepted + added.sequences @> range_merge(s.accepted + added.sequences)
                    THEN s.accepted + added.sequences
                ELSE bounded_sequences(s.accepted + added.sequences)
            END
        FROM (
            SELECT project, stream, sum(row_count)::bigint AS row_count,
                range_agg(int8range(sequence, sequence + 1))
                    FILTER (WHERE sequence IS NOT NULL) AS sequences
            FROM accepted WHERE sequence IS NOT NULL OR row_count > 0
            GROUP BY project, stream ORDER BY project, stream) added
        WHERE s.project = added.project AND s.stream = added.stream
    )
    SELECT place IN (SELECT place FROM accepted)
    FROM generate_series(1, cardinality(p_projects)) place ORDER BY place;
END
$$;
