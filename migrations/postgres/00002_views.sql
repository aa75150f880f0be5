-- +goose Up

CREATE VIEW window_results AS
SELECT structure, window_start, window_end,
       CASE WHEN skipped IS NULL THEN 'ok' ELSE 'skipped' END AS status,
       coalesce(skipped, '') AS reason,
       warm_start, iterations, elbo, mode_count, stored_at
FROM windows;

CREATE VIEW modal_posteriors AS
SELECT structure, window_start, name AS mode,
       frequency_hz, frequency_sd_hz, frequency_lo_hz, frequency_hi_hz,
       damping, damping_sd, damping_lo, damping_hi,
       expected_hz AS expected_frequency_hz,
       expected_lo_hz AS expected_frequency_lo_hz,
       expected_hi_hz AS expected_frequency_hi_hz,
       model_frequency_sd_hz, model_damping_sd
FROM modes;

CREATE VIEW alert_history AS
SELECT structure, rule, nullif(mode, '') AS mode, severity, started_at, ended_at,
       nullif(channel, '') AS channel, kind, labels, summary, latest_summary,
       nullif(resolution, '') AS resolution
FROM alerts;

CREATE VIEW monitor_events AS
SELECT structure, happened_at, kind FROM events;

CREATE VIEW stream_gaps AS
SELECT structure, noticed_at, kind, detail, first_sequence, last_sequence FROM gaps;

CREATE VIEW structure_status AS
SELECT s.id AS structure, p.name AS daemon,
       s.last_window_start, w.window_end AS last_window_end, w.status AS last_status, w.reason AS last_reason,
       s.last_ok_window_start,
       (l.status #>> '{learning,progress}')::double precision AS learning_progress,
       (l.status #>> '{learning,done}')::boolean AS baseline_learned,
       (SELECT count(*) FROM alerts a
        WHERE a.structure = s.id AND a.ended_at IS NULL AND a.kind = 'structural') AS structural_alerts,
       (SELECT count(*) FROM alerts a
        WHERE a.structure = s.id AND a.ended_at IS NULL AND a.kind = 'blind') AS blind_alerts
FROM structures s
LEFT JOIN peers p ON p.name = s.owner AND p.expires_at > now()
LEFT JOIN window_results w ON w.structure = s.id AND w.window_start = s.last_window_start
LEFT JOIN latest l ON l.structure = s.id;

CREATE VIEW mode_status AS
SELECT l.structure, m.name AS mode, m.frequency_hz, m.damping, m.found, m.last_seen, m.watched,
       CASE WHEN m.watched THEN m.expected_hz END AS expected_frequency_hz,
       CASE WHEN m.watched THEN m.shift_percent END AS shift_percent,
       CASE WHEN m.watched THEN m.shift_sd_percent END AS shift_sd_percent,
       CASE WHEN m.watched THEN m.detectable_percent END AS detectable_percent
FROM latest l, jsonb_to_recordset(nullif(l.status -> 'modes', 'null')) AS m(
    name text, frequency_hz double precision, damping double precision, found double precision,
    last_seen timestamptz, watched boolean, expected_hz double precision, shift_percent double precision,
    shift_sd_percent double precision, detectable_percent double precision);

CREATE VIEW mode_shapes AS
SELECT m.structure, m.window_start, m.name AS mode, m.frequency_hz, c.channel,
       (m.shape -> 're' ->> (c.n::integer - 1))::double precision AS shape_re,
       (m.shape -> 'im' ->> (c.n::integer - 1))::double precision AS shape_im,
       (m.shape -> 'sd' ->> (c.n::integer - 1))::double precision AS shape_sd,
       (m.shape -> 'im_sd' ->> (c.n::integer - 1))::double precision AS shape_im_sd,
       (m.shape -> 'model_sd' ->> (c.n::integer - 1))::double precision AS model_shape_sd
FROM modes m
JOIN windows w ON w.structure = m.structure AND w.window_start = m.window_start,
jsonb_array_elements_text(w.channels) WITH ORDINALITY AS c(channel, n);

CREATE VIEW environment_readings AS
SELECT w.structure, w.window_start, e.key AS channel, e.value::double precision AS value
FROM windows w, jsonb_each(w.environment) e;

CREATE VIEW channel_faults AS
SELECT w.structure, w.window_start, f.channel, f.kind, f.left_out, f.message
FROM windows w, jsonb_to_recordset(w.faults) AS f(channel text, kind text, left_out boolean, message text);

-- deploy/postgres/reader.sql makes this role, before or after the views exist.
-- +goose StatementBegin
DO $$
BEGIN
    IF EXISTS (SELECT FROM pg_roles WHERE rolname = 'modald_reader') THEN
        GRANT SELECT ON window_results, modal_posteriors, alert_history, monitor_events, stream_gaps,
            structure_status, mode_status, mode_shapes, environment_readings, channel_faults TO modald_reader;
    END IF;
END $$;
-- +goose StatementEnd
