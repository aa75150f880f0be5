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
       l.status ->> '$.learning.progress' AS learning_progress,
       l.status ->> '$.learning.done' AS baseline_learned,
       (SELECT count(*) FROM alerts a
        WHERE a.structure = s.id AND a.ended_at IS NULL AND a.kind = 'structural') AS structural_alerts,
       (SELECT count(*) FROM alerts a
        WHERE a.structure = s.id AND a.ended_at IS NULL AND a.kind = 'blind') AS blind_alerts
FROM structures s
LEFT JOIN peers p ON p.name = s.owner AND p.expires_at > strftime('%Y-%m-%dT%H:%M:%f000Z')
LEFT JOIN window_results w ON w.structure = s.id AND w.window_start = s.last_window_start
LEFT JOIN latest l ON l.structure = s.id;

CREATE VIEW mode_status AS
SELECT l.structure, m.value ->> 'name' AS mode, m.value ->> 'frequency_hz' AS frequency_hz,
       m.value ->> 'damping' AS damping, m.value ->> 'found' AS found,
       strftime('%Y-%m-%dT%H:%M:%f000Z', m.value ->> 'last_seen') AS last_seen, m.value ->> 'watched' AS watched,
       CASE WHEN m.value ->> 'watched' THEN m.value ->> 'expected_hz' END AS expected_frequency_hz,
       CASE WHEN m.value ->> 'watched' THEN m.value ->> 'shift_percent' END AS shift_percent,
       CASE WHEN m.value ->> 'watched' THEN m.value ->> 'shift_sd_percent' END AS shift_sd_percent,
       CASE WHEN m.value ->> 'watched' THEN m.value ->> 'detectable_percent' END AS detectable_percent
FROM latest l, json_each(l.status, '$.modes') m
WHERE m.type = 'object';

CREATE VIEW mode_shapes AS
SELECT m.structure, m.window_start, m.name AS mode, m.frequency_hz, c.value AS channel,
       m.shape -> 're' ->> c.key AS shape_re,
       m.shape -> 'im' ->> c.key AS shape_im,
       m.shape -> 'sd' ->> c.key AS shape_sd,
       m.shape -> 'im_sd' ->> c.key AS shape_im_sd,
       m.shape -> 'model_sd' ->> c.key AS model_shape_sd
FROM modes m
JOIN windows w ON w.structure = m.structure AND w.window_start = m.window_start,
json_each(w.channels) c;

CREATE VIEW environment_readings AS
SELECT w.structure, w.window_start, e.key AS channel, CAST(e.value AS real) AS value
FROM windows w, json_each(w.environment) e;

CREATE VIEW channel_faults AS
SELECT w.structure, w.window_start, f.value ->> 'channel' AS channel, f.value ->> 'kind' AS kind,
       f.value ->> 'left_out' AS left_out, f.value ->> 'message' AS message
FROM windows w, json_each(w.faults) f;
