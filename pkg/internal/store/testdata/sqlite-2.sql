PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE modald_migrations (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO modald_migrations VALUES(1,0,1,'2026-12-18 04:06:09');
INSERT INTO modald_migrations VALUES(2,1,1,'2026-12-18 04:06:09');
INSERT INTO modald_migrations VALUES(3,2,1,'2026-12-18 04:06:09');
CREATE TABLE peers (
    name       text PRIMARY KEY,
    expires_at text NOT NULL
);
INSERT INTO peers VALUES('a','2026-12-18T05:06:09.216000Z');
CREATE TABLE structures (
    id                   text PRIMARY KEY,
    owner                text,
    epoch                integer NOT NULL DEFAULT 0,
    steps                integer NOT NULL DEFAULT 0,
    last_window_start    text,
    last_ok_window_start text
);
INSERT INTO structures VALUES('bridge','a',1,3,'2020-06-01T02:00:00.000000Z','2020-06-01T01:00:00.000000Z');
CREATE TABLE states (
    structure       text PRIMARY KEY,
    stream_position blob,
    checkpoint      blob,
    warm            blob,
    monitor         blob
);
INSERT INTO states VALUES('bridge',X'01',X'02',X'03',X'04');
CREATE TABLE latest (
    structure text PRIMARY KEY,
    result    text,
    status    text
);
INSERT INTO latest VALUES('bridge','{"rate_hz":0,"samples":0,"channels":["deck","pier"],"warnings":null,"faults":[{"channel":"pier","kind":"clipped","left_out":false,"message":"pier is clipped"}],"modes":[{"frequency_hz":3.9,"frequency_sd_hz":0.01,"frequency_interval_hz":[3.88,3.92],"damping":0.02,"damping_sd":0.003,"damping_interval":[0.014,0.026],"model_frequency_sd_hz":0.004,"model_damping_sd":0.001,"shape_re":[1,-0.6],"shape_im":[0,0.1],"shape_sd":[0,0.02],"shape_im_sd":[0,0.03],"model_shape_sd":[0,0.01],"order":0,"stability":0},{"frequency_hz":5,"frequency_sd_hz":0,"frequency_interval_hz":[0,0],"damping":0,"damping_sd":0,"damping_interval":[0,0],"model_frequency_sd_hz":0,"model_damping_sd":0,"shape_re":null,"shape_im":null,"shape_sd":null,"shape_im_sd":null,"model_shape_sd":null,"order":0,"stability":0}],"harmonics":null,"frequency_correlation":null,"poles":null,"fit":{"method":"","band_hz":[0,0],"rate_hz":0,"lags":0,"orders":null,"significant_order":0,"warm_start":true,"iterations":7,"elbo":-12.5}}','{"time":"0001-01-01T00:00:00Z","learning":{"since":"0001-01-01T00:00:00Z","done":true,"progress":1,"windows":0},"channels":null,"modes":[{"name":"mode-1","frequency_hz":4,"damping":0.02,"shape_re":null,"shape_im":null,"found":0.97,"last_seen":"2020-06-01T01:00:00Z","watched":true,"expected_hz":4.01,"shift_percent":-2.5,"shift_sd_percent":0.1,"scatter_percent":0,"detectable_percent":0.3,"effects":null},{"name":"mode-2","frequency_hz":5,"damping":0,"shape_re":null,"shape_im":null,"found":0,"last_seen":"2020-06-01T01:00:00Z","watched":false,"expected_hz":0,"shift_percent":0,"shift_sd_percent":0,"scatter_percent":0,"detectable_percent":0,"effects":null}],"conditions":null,"alerts":[{"rule":"frequency-drop","mode":"mode-1","kind":"structural","severity":"critical","start":"2020-06-01T02:00:00Z","end":null,"summary":"fell further"}]}');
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
    stored_at    text NOT NULL,
    PRIMARY KEY (structure, window_start)
);
INSERT INTO windows VALUES('bridge','2020-06-01T01:00:00.000000Z','2020-06-01T02:00:00.000000Z',1,NULL,1,7,-12.5,2,'["deck","pier"]','{"temp":-2.5}','[{"channel":"pier","kind":"clipped","left_out":false,"message":"pier is clipped"}]','2026-12-18T04:06:09.230000Z');
INSERT INTO windows VALUES('bridge','2020-06-01T02:00:00.000000Z','2020-06-01T03:00:00.000000Z',2,'no samples',0,0,NULL,0,'[]','{}','[]','2026-12-18T04:06:09.245000Z');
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
    happened_at text NOT NULL,
    PRIMARY KEY (structure, step)
);
INSERT INTO events VALUES('bridge',3,'reset','2020-06-01T05:00:00.000000Z');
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
    resolution     text NOT NULL,
    UNIQUE (structure, started_at, rule, mode, channel)
);
INSERT INTO alerts VALUES(1,'bridge','frequency-drop','mode-1','','structural','critical','{}','2020-06-01T02:00:00.000000Z',NULL,'fell','fell further','');
INSERT INTO alerts VALUES(2,'bridge','channel-faulty','','pier','blind','warning','{"team":"field"}','2020-06-01T02:00:00.000000Z','2020-06-01T03:00:00.000000Z','clipped','rose','back to normal');
CREATE TABLE outbox (
    id        integer PRIMARY KEY AUTOINCREMENT,
    receiver  text NOT NULL,
    alert     integer NOT NULL,
    resolved  integer NOT NULL,
    queued_at text NOT NULL
);
INSERT INTO outbox VALUES(1,'nats',1,0,'2026-12-18T04:06:09.230000Z');
INSERT INTO outbox VALUES(2,'nats',2,0,'2026-12-18T04:06:09.231000Z');
INSERT INTO outbox VALUES(3,'nats',2,1,'2026-12-18T04:06:09.245000Z');
CREATE TABLE couriers (
    receiver text PRIMARY KEY,
    owner    text NOT NULL
);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('modald_migrations',3);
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
COMMIT;
