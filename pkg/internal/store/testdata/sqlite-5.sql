PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE modald_migrations (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO modald_migrations VALUES(1,0,1,'2026-12-20 00:51:51');
INSERT INTO modald_migrations VALUES(2,1,1,'2026-12-20 00:51:51');
INSERT INTO modald_migrations VALUES(3,2,1,'2026-12-20 00:51:51');
INSERT INTO modald_migrations VALUES(4,3,1,'2026-12-20 00:51:51');
INSERT INTO modald_migrations VALUES(5,4,1,'2026-12-20 00:51:51');
INSERT INTO modald_migrations VALUES(6,5,1,'2026-12-20 00:51:51');
CREATE TABLE peers (
    name       text PRIMARY KEY,
    expires_at text NOT NULL
);
INSERT INTO peers VALUES('a','2026-12-20T01:51:51.106000Z');
CREATE TABLE structures (
    id                   text PRIMARY KEY,
    owner                text,
    epoch                integer NOT NULL DEFAULT 0,
    steps                integer NOT NULL DEFAULT 0,
    last_window_start    text,
    last_ok_window_start text
, amended integer NOT NULL DEFAULT 0, amended_asked integer NOT NULL DEFAULT 0, amended_learned integer NOT NULL DEFAULT 0, forgotten_at text);
INSERT INTO structures VALUES('bridge','a',1,3,'2020-06-01T02:00:00.000000Z','2020-06-01T01:00:00.000000Z',0,0,0,NULL);
CREATE TABLE states (
    structure       text PRIMARY KEY,
    stream_position blob,
    checkpoint      blob,
    warm            blob,
    monitor         blob
, shocks blob);
INSERT INTO states VALUES('bridge',X'01',X'02',X'03',X'04',NULL);
CREATE TABLE latest (
    structure text PRIMARY KEY,
    result    text,
    status    text
);
INSERT INTO latest VALUES('bridge','{"rate_hz":0,"samples":0,"channels":["deck","pier"],"warnings":null,"faults":[{"channel":"pier","kind":"clipped","left_out":false,"message":"pier is clipped"}],"modes":[{"frequency_hz":3.9,"frequency_sd_hz":0.01,"frequency_interval_hz":[3.88,3.92],"damping":0.02,"damping_sd":0.003,"damping_interval":[0.014,0.026],"model_frequency_sd_hz":0.004,"model_damping_sd":0.001,"shape_re":[1,-0.6],"shape_im":[0,0.1],"shape_sd":[0,0.02],"shape_im_sd":[0,0.03],"model_shape_sd":[0,0.01],"order":0,"stability":0},{"frequency_hz":5,"frequency_sd_hz":0,"frequency_interval_hz":[0,0],"damping":0,"damping_sd":0,"damping_interval":[0,0],"model_frequency_sd_hz":0,"model_damping_sd":0,"shape_re":null,"shape_im":null,"shape_sd":null,"shape_im_sd":null,"model_shape_sd":null,"order":0,"stability":0}],"harmonics":null,"unexplained_hz":null,"frequency_correlation":null,"poles":null,"fit":{"method":"","band_hz":[0,0],"rate_hz":0,"lags":0,"orders":null,"significant_order":0,"warm_start":true,"iterations":7,"elbo":-12.5}}','{"time":"0001-01-01T00:00:00Z","learning":{"done":true,"progress":1,"windows":0},"channels":null,"modes":[{"name":"mode-1","frequency_hz":4,"damping":0.02,"shape_re":null,"shape_im":null,"present_shape":null,"ignored":false,"found":0.97,"last_seen":"2020-06-01T01:00:00Z","watched":true,"expected_hz":4.01,"shift_percent":-2.5,"shift_sd_percent":0.1,"scatter_percent":0,"detectable_percent":0.3,"effects":null},{"name":"mode-2","frequency_hz":5,"damping":0,"shape_re":null,"shape_im":null,"present_shape":null,"ignored":false,"found":0,"last_seen":"2020-06-01T01:00:00Z","watched":false,"expected_hz":0,"shift_percent":0,"shift_sd_percent":0,"scatter_percent":0,"detectable_percent":0,"effects":null}],"conditions":null,"alerts":[{"rule":"frequency-drop","mode":"mode-1","kind":"structural","severity":"critical","start":"2020-06-01T02:00:00Z","end":null,"summary":"fell further"}],"pending":null,"where":null}');
CREATE TABLE windows (
    structure    text NOT NULL,
    window_start text NOT NULL,
    window_end   text NOT NULL,
    step         integer NOT NULL,
    skipped      text,
    warm_start   integer NOT NULL,
    iterations   integer NOT NULL,
    elbo         real,
    mode_count   integer NOT NULL,
    channels     text NOT NULL,
    environment  text NOT NULL,
    faults       text NOT NULL,
    stored_at    text NOT NULL, levels text, rms real, shaken integer NOT NULL DEFAULT 0, spectrum blob,
    PRIMARY KEY (structure, window_start)
);
INSERT INTO windows VALUES('bridge','2020-06-01T01:00:00.000000Z','2020-06-01T02:00:00.000000Z',1,NULL,1,7,-12.5,2,'["deck","pier"]','{"temp":-2.5}','[{"channel":"pier","kind":"clipped","left_out":false,"message":"pier is clipped"}]','2026-12-20T00:51:51.114000Z','[]',NULL,0,NULL);
INSERT INTO windows VALUES('bridge','2020-06-01T02:00:00.000000Z','2020-06-01T03:00:00.000000Z',2,'no samples',0,0,NULL,0,'[]','{}','[]','2026-12-20T00:51:51.127000Z','[]',NULL,0,NULL);
CREATE TABLE modes (
    structure             text NOT NULL,
    window_start          text NOT NULL,
    ordinal               integer NOT NULL,
    name                  text,
    frequency_hz          real NOT NULL,
    frequency_sd_hz       real NOT NULL,
    frequency_lo_hz       real,
    frequency_hi_hz       real,
    damping               real NOT NULL,
    damping_sd            real NOT NULL,
    damping_lo            real,
    damping_hi            real,
    model_frequency_sd_hz real,
    model_damping_sd      real,
    expected_hz           real,
    expected_lo_hz        real,
    expected_hi_hz        real,
    shape                 text NOT NULL,
    PRIMARY KEY (structure, window_start, ordinal)
);
INSERT INTO modes VALUES('bridge','2020-06-01T01:00:00.000000Z',0,'mode-1',3.8999999999999999111,0.010000000000000000208,3.8799999999999998934,3.9199999999999999289,0.020000000000000000416,0.0030000000000000000624,0.014000000000000000291,0.025999999999999998806,0.0040000000000000000832,0.0010000000000000000208,4.0,3.9500000000000001776,4.0499999999999998223,'{"re":[1,-0.6],"im":[0,0.1],"sd":[0,0.02],"im_sd":[0,0.03],"model_sd":[0,0.01]}');
INSERT INTO modes VALUES('bridge','2020-06-01T01:00:00.000000Z',1,'mode-2',5.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,NULL,NULL,NULL,'{}');
CREATE TABLE events (
    structure   text NOT NULL,
    step        integer NOT NULL,
    kind        text NOT NULL,
    happened_at text NOT NULL, detail text,
    PRIMARY KEY (structure, step)
);
INSERT INTO events VALUES('bridge',3,'reset','2020-06-01T05:00:00.000000Z','{}');
CREATE TABLE gaps (
    structure      text NOT NULL,
    noticed_at     text NOT NULL,
    kind           text NOT NULL,
    detail         text NOT NULL,
    first_sequence integer NOT NULL,
    last_sequence  integer NOT NULL
);
INSERT INTO gaps VALUES('bridge','2020-06-01T04:00:00.000000Z','retention','dropped',10,5000000000);
CREATE TABLE reset_requests (
    structure    text PRIMARY KEY,
    requested_at text NOT NULL
);
CREATE TABLE alerts (
    id             integer PRIMARY KEY AUTOINCREMENT,
    structure      text NOT NULL,
    rule           text NOT NULL,
    mode           text NOT NULL,
    channel        text NOT NULL,
    kind           text NOT NULL,
    severity       text NOT NULL,
    labels         text NOT NULL,
    started_at     text NOT NULL,
    ended_at       text,
    summary        text NOT NULL,
    latest_summary text NOT NULL,
    resolution     text NOT NULL, renamed_to text, acknowledged_at text, acknowledged_by text, note text, unannounced integer NOT NULL DEFAULT 0,
    UNIQUE (structure, started_at, rule, mode, channel)
);
INSERT INTO alerts VALUES(1,'bridge','frequency-drop','mode-1','','structural','critical','{}','2020-06-01T02:00:00.000000Z',NULL,'fell','fell further','',NULL,NULL,NULL,NULL,0);
INSERT INTO alerts VALUES(2,'bridge','channel-faulty','','pier','blind','warning','{"team":"field"}','2020-06-01T02:00:00.000000Z','2020-06-01T03:00:00.000000Z','clipped','rose','back to normal',NULL,NULL,NULL,NULL,0);
CREATE TABLE outbox (
    id        integer PRIMARY KEY AUTOINCREMENT,
    receiver  text NOT NULL,
    alert     integer NOT NULL,
    resolved  integer NOT NULL,
    queued_at text NOT NULL
, kept_at text, incident integer);
INSERT INTO outbox VALUES(1,'nats',1,0,'2026-12-20T00:51:51.115000Z',NULL,NULL);
INSERT INTO outbox VALUES(2,'nats',2,0,'2026-12-20T00:51:51.115000Z',NULL,NULL);
INSERT INTO outbox VALUES(3,'nats',2,1,'2026-12-20T00:51:51.127000Z',NULL,NULL);
CREATE TABLE couriers (
    receiver text PRIMARY KEY,
    owner    text NOT NULL
);
CREATE TABLE evidence (
    structure    text NOT NULL,
    window_start text NOT NULL,
    result       blob NOT NULL,
    PRIMARY KEY (structure, window_start)
);
INSERT INTO evidence VALUES('bridge','2020-06-01T01:00:00.000000Z',X'1f8b08000000000004ff7493db729c300c865f25a36b85314bd2267e1586611c108b26c650db344d77f6dd3bc618dcd3ddfa47875fdf4a37b0ca533bfe0429109c9a164d6efbdd8dca18d20e640d3d75ef80b0305968103e94356cae0ea459b54618d4aabd0359df5216c8188cf0cea607099de665a11e10340dbe9d570f7250da11c244cea92bed290fec1e52f0bd4198e63e18aa6f3058fab692e93e37b755f18a99e4fa4d15852873998d27fb5de9ed635d152f2f5815af9706a157d3c2e60a21e5723c5bd76f8aa84e29d5005987f24f280a71f9b25bd3ed69ebf4209ea271ddee6d8eba25821bd542ad259075898fa208a5a2c653e881a2289b1416fcd44112c1740acbe4ea30123f9e09a1c86c7bb2dbdfe9bc7a63cdfe13a4b8e39f349f7368698e5c4b10224881e2378427acd03e7ba6b438d761f56f66ffe49520045671d3e28c8153fe0e4df3374740510a0ba4333851fd0f98066154769a0d772e6df76ae8c7a2151b8a3b160b9c2374b3b5a495e7d9a49465deae688f640ff20613f9710ea700086fcac45a3bc9fc06b50a8725305a3c5c38be1a1eb853c6b7a7f90f65a7d679653d486f5742604f76f3e2407e4520fd36837c2c2fc5f3fdfe2b0000ffff17f875b9ed030000');
CREATE TABLE shock_records (
    structure  text NOT NULL,
    started_at text NOT NULL,
    id         text NOT NULL,
    ended_at   text,
    channel    text NOT NULL,
    peak       real NOT NULL,
    unit       text NOT NULL,
    strength   real NOT NULL,
    peaks      text NOT NULL,
    summary    text NOT NULL,
    verdict    text,
    PRIMARY KEY (structure, started_at)
);
CREATE TABLE waveforms (
    structure  text NOT NULL,
    started_at text NOT NULL,
    bytes      integer NOT NULL,
    samples    blob NOT NULL,
    PRIMARY KEY (structure, started_at)
);
CREATE TABLE gateways (
    structure        text NOT NULL,
    gateway          text NOT NULL,
    last_message_at  text,
    last_sample_at   text,
    clock_offset_s   real,
    rate_hz          real,
    measured_rate_hz real,
    problem          text,
    status           text NOT NULL,
    PRIMARY KEY (structure, gateway)
);
CREATE TABLE traces (
    structure text PRIMARY KEY,
    samples   blob NOT NULL
);
CREATE TABLE trace_requests (
    structure  text PRIMARY KEY,
    expires_at text NOT NULL
);
CREATE TABLE action_requests (
    structure  text NOT NULL,
    asked_at   text NOT NULL,
    expires_at text NOT NULL,
    kind       text NOT NULL,
    detail     text NOT NULL,
    refusal    text,
    PRIMARY KEY (structure, asked_at)
);
CREATE TABLE inbox_files (
    structure  text NOT NULL,
    name       text NOT NULL,
    bytes      integer NOT NULL,
    modified   integer NOT NULL,
    started_at text NOT NULL,
    ended_at   text NOT NULL,
    PRIMARY KEY (structure, name)
);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('modald_migrations',6);
INSERT INTO sqlite_sequence VALUES('alerts',3);
INSERT INTO sqlite_sequence VALUES('outbox',3);
CREATE INDEX gaps_by_time ON gaps (structure, noticed_at);
CREATE INDEX alerts_by_time ON alerts (started_at);
CREATE INDEX alerts_firing ON alerts (structure) WHERE ended_at IS NULL;
CREATE INDEX outbox_in_order ON outbox (receiver, id);
CREATE INDEX outbox_by_alert ON outbox (alert);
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
CREATE VIEW channel_levels AS
SELECT w.structure, w.window_start, l.value ->> 0 AS channel, CAST(l.value ->> 1 AS real) AS mean,
       CAST(l.value ->> 2 AS real) AS rms, CAST(l.value ->> 3 AS real) AS peak
FROM windows w, json_each(w.levels) l;
CREATE VIEW shocks AS
SELECT s.structure, s.id, s.started_at, s.ended_at, s.channel, s.peak, nullif(s.unit, '') AS unit, s.summary, s.verdict,
       EXISTS (SELECT 1 FROM waveforms w WHERE w.structure = s.structure AND w.started_at = s.started_at) AS has_waveform
FROM shock_records s;
CREATE VIEW gateway_status AS
SELECT structure, gateway, last_message_at, last_sample_at, clock_offset_s, rate_hz, measured_rate_hz, problem FROM gateways;
CREATE VIEW alert_history AS
SELECT structure, rule, nullif(coalesce(renamed_to, mode), '') AS mode, severity, started_at, ended_at,
       nullif(channel, '') AS channel, kind, labels, summary, latest_summary,
       nullif(resolution, '') AS resolution, acknowledged_at, acknowledged_by, note
FROM alerts;
CREATE VIEW monitor_events AS
SELECT structure, happened_at, kind, detail ->> 'by' AS acted_by, detail ->> 'note' AS note,
       detail ->> 'mode' AS mode, detail ->> 'other' AS other_mode
FROM events;
COMMIT;
