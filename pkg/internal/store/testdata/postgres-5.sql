SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.action_requests (
    structure text NOT NULL,
    asked_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    kind text NOT NULL,
    detail jsonb NOT NULL,
    refusal text
);
CREATE TABLE public.alerts (
    id bigint NOT NULL,
    structure text NOT NULL,
    rule text NOT NULL,
    mode text NOT NULL,
    channel text NOT NULL,
    kind text NOT NULL,
    severity text NOT NULL,
    labels jsonb NOT NULL,
    started_at timestamp with time zone NOT NULL,
    ended_at timestamp with time zone,
    summary text NOT NULL,
    latest_summary text NOT NULL,
    resolution text NOT NULL,
    renamed_to text,
    acknowledged_at timestamp with time zone,
    acknowledged_by text,
    note text,
    unannounced boolean DEFAULT false NOT NULL
);
CREATE VIEW public.alert_history AS
 SELECT alerts.structure,
    alerts.rule,
    NULLIF(COALESCE(alerts.renamed_to, alerts.mode), ''::text) AS mode,
    alerts.severity,
    alerts.started_at,
    alerts.ended_at,
    NULLIF(alerts.channel, ''::text) AS channel,
    alerts.kind,
    alerts.labels,
    alerts.summary,
    alerts.latest_summary,
    NULLIF(alerts.resolution, ''::text) AS resolution,
    alerts.acknowledged_at,
    alerts.acknowledged_by,
    alerts.note
   FROM public.alerts;
ALTER TABLE public.alerts ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.alerts_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.windows (
    structure text NOT NULL,
    window_start timestamp with time zone NOT NULL,
    window_end timestamp with time zone NOT NULL,
    step bigint NOT NULL,
    skipped text,
    warm_start boolean NOT NULL,
    iterations integer NOT NULL,
    elbo double precision,
    mode_count integer NOT NULL,
    channels jsonb NOT NULL,
    environment jsonb NOT NULL,
    faults jsonb NOT NULL,
    stored_at timestamp with time zone NOT NULL,
    levels json,
    rms double precision,
    shaken boolean DEFAULT false NOT NULL,
    spectrum bytea
);
CREATE VIEW public.channel_faults AS
 SELECT w.structure,
    w.window_start,
    f.channel,
    f.kind,
    f.left_out,
    f.message
   FROM public.windows w,
    LATERAL jsonb_to_recordset(w.faults) f(channel text, kind text, left_out boolean, message text);
CREATE VIEW public.channel_levels AS
 SELECT w.structure,
    w.window_start,
    (l.value ->> 0) AS channel,
    ((l.value ->> 1))::double precision AS mean,
    ((l.value ->> 2))::double precision AS rms,
    ((l.value ->> 3))::double precision AS peak
   FROM public.windows w,
    LATERAL json_array_elements(w.levels) l(value);
CREATE TABLE public.couriers (
    receiver text NOT NULL,
    owner text NOT NULL
);
CREATE VIEW public.environment_readings AS
 SELECT w.structure,
    w.window_start,
    e.key AS channel,
    (e.value)::double precision AS value
   FROM public.windows w,
    LATERAL jsonb_each(w.environment) e(key, value);
CREATE TABLE public.events (
    structure text NOT NULL,
    step bigint NOT NULL,
    kind text NOT NULL,
    happened_at timestamp with time zone NOT NULL,
    detail jsonb
);
CREATE TABLE public.evidence (
    structure text NOT NULL,
    window_start timestamp with time zone NOT NULL,
    result bytea NOT NULL
);
CREATE TABLE public.gaps (
    structure text NOT NULL,
    noticed_at timestamp with time zone NOT NULL,
    kind text NOT NULL,
    detail text NOT NULL,
    first_sequence bigint NOT NULL,
    last_sequence bigint NOT NULL
);
CREATE TABLE public.gateways (
    structure text NOT NULL,
    gateway text NOT NULL,
    last_message_at timestamp with time zone,
    last_sample_at timestamp with time zone,
    clock_offset_s double precision,
    rate_hz double precision,
    measured_rate_hz double precision,
    problem text,
    status json NOT NULL
);
CREATE VIEW public.gateway_status AS
 SELECT gateways.structure,
    gateways.gateway,
    gateways.last_message_at,
    gateways.last_sample_at,
    gateways.clock_offset_s,
    gateways.rate_hz,
    gateways.measured_rate_hz,
    gateways.problem
   FROM public.gateways;
CREATE TABLE public.inbox_files (
    structure text NOT NULL,
    name text NOT NULL,
    bytes bigint NOT NULL,
    modified bigint NOT NULL,
    started_at timestamp with time zone NOT NULL,
    ended_at timestamp with time zone NOT NULL
);
CREATE TABLE public.latest (
    structure text NOT NULL,
    result json,
    status jsonb
);
CREATE TABLE public.modes (
    structure text NOT NULL,
    window_start timestamp with time zone NOT NULL,
    ordinal integer NOT NULL,
    name text,
    frequency_hz double precision NOT NULL,
    frequency_sd_hz double precision NOT NULL,
    frequency_lo_hz double precision,
    frequency_hi_hz double precision,
    damping double precision NOT NULL,
    damping_sd double precision NOT NULL,
    damping_lo double precision,
    damping_hi double precision,
    model_frequency_sd_hz double precision,
    model_damping_sd double precision,
    expected_hz double precision,
    expected_lo_hz double precision,
    expected_hi_hz double precision,
    shape json NOT NULL
);
CREATE VIEW public.modal_posteriors AS
 SELECT modes.structure,
    modes.window_start,
    modes.name AS mode,
    modes.frequency_hz,
    modes.frequency_sd_hz,
    modes.frequency_lo_hz,
    modes.frequency_hi_hz,
    modes.damping,
    modes.damping_sd,
    modes.damping_lo,
    modes.damping_hi,
    modes.expected_hz AS expected_frequency_hz,
    modes.expected_lo_hz AS expected_frequency_lo_hz,
    modes.expected_hi_hz AS expected_frequency_hi_hz,
    modes.model_frequency_sd_hz,
    modes.model_damping_sd
   FROM public.modes;
CREATE TABLE public.modald_migrations (
    id integer NOT NULL,
    version_id bigint NOT NULL,
    is_applied boolean NOT NULL,
    tstamp timestamp without time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.modald_migrations ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.modald_migrations_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE VIEW public.mode_shapes AS
 SELECT m.structure,
    m.window_start,
    m.name AS mode,
    m.frequency_hz,
    c.channel,
    (((m.shape -> 're'::text) ->> ((c.n)::integer - 1)))::double precision AS shape_re,
    (((m.shape -> 'im'::text) ->> ((c.n)::integer - 1)))::double precision AS shape_im,
    (((m.shape -> 'sd'::text) ->> ((c.n)::integer - 1)))::double precision AS shape_sd,
    (((m.shape -> 'im_sd'::text) ->> ((c.n)::integer - 1)))::double precision AS shape_im_sd,
    (((m.shape -> 'model_sd'::text) ->> ((c.n)::integer - 1)))::double precision AS model_shape_sd
   FROM (public.modes m
     JOIN public.windows w ON (((w.structure = m.structure) AND (w.window_start = m.window_start)))),
    LATERAL jsonb_array_elements_text(w.channels) WITH ORDINALITY c(channel, n);
CREATE VIEW public.mode_status AS
 SELECT l.structure,
    m.name AS mode,
    m.frequency_hz,
    m.damping,
    m.found,
    m.last_seen,
    m.watched,
        CASE
            WHEN m.watched THEN m.expected_hz
            ELSE NULL::double precision
        END AS expected_frequency_hz,
        CASE
            WHEN m.watched THEN m.shift_percent
            ELSE NULL::double precision
        END AS shift_percent,
        CASE
            WHEN m.watched THEN m.shift_sd_percent
            ELSE NULL::double precision
        END AS shift_sd_percent,
        CASE
            WHEN m.watched THEN m.detectable_percent
            ELSE NULL::double precision
        END AS detectable_percent
   FROM public.latest l,
    LATERAL jsonb_to_recordset(NULLIF((l.status -> 'modes'::text), 'null'::jsonb)) m(name text, frequency_hz double precision, damping double precision, found double precision, last_seen timestamp with time zone, watched boolean, expected_hz double precision, shift_percent double precision, shift_sd_percent double precision, detectable_percent double precision);
CREATE VIEW public.monitor_events AS
 SELECT events.structure,
    events.happened_at,
    events.kind,
    (events.detail ->> 'by'::text) AS acted_by,
    (events.detail ->> 'note'::text) AS note,
    (events.detail ->> 'mode'::text) AS mode,
    (events.detail ->> 'other'::text) AS other_mode
   FROM public.events;
CREATE TABLE public.outbox (
    id bigint NOT NULL,
    receiver text NOT NULL,
    alert bigint NOT NULL,
    resolved boolean NOT NULL,
    queued_at timestamp with time zone NOT NULL,
    kept_at timestamp with time zone,
    incident bigint
);
ALTER TABLE public.outbox ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.outbox_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.peers (
    name text NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.reset_requests (
    structure text NOT NULL,
    requested_at timestamp with time zone NOT NULL
);
CREATE TABLE public.shock_records (
    structure text NOT NULL,
    started_at timestamp with time zone NOT NULL,
    id text NOT NULL,
    ended_at timestamp with time zone,
    channel text NOT NULL,
    peak double precision NOT NULL,
    unit text NOT NULL,
    strength double precision NOT NULL,
    peaks json NOT NULL,
    summary text NOT NULL,
    verdict text
);
CREATE TABLE public.waveforms (
    structure text NOT NULL,
    started_at timestamp with time zone NOT NULL,
    bytes bigint NOT NULL,
    samples bytea NOT NULL
);
CREATE VIEW public.shocks AS
 SELECT s.structure,
    s.id,
    s.started_at,
    s.ended_at,
    s.channel,
    s.peak,
    NULLIF(s.unit, ''::text) AS unit,
    s.summary,
    s.verdict,
    (EXISTS ( SELECT 1
           FROM public.waveforms w
          WHERE ((w.structure = s.structure) AND (w.started_at = s.started_at)))) AS has_waveform
   FROM public.shock_records s;
CREATE TABLE public.states (
    structure text NOT NULL,
    stream_position bytea,
    checkpoint bytea,
    warm bytea,
    monitor bytea,
    shocks bytea
);
CREATE VIEW public.stream_gaps AS
 SELECT gaps.structure,
    gaps.noticed_at,
    gaps.kind,
    gaps.detail,
    gaps.first_sequence,
    gaps.last_sequence
   FROM public.gaps;
CREATE TABLE public.structures (
    id text NOT NULL,
    owner text,
    epoch bigint DEFAULT 0 NOT NULL,
    steps bigint DEFAULT 0 NOT NULL,
    last_window_start timestamp with time zone,
    last_ok_window_start timestamp with time zone,
    amended bigint DEFAULT 0 NOT NULL,
    amended_asked bigint DEFAULT 0 NOT NULL,
    amended_learned bigint DEFAULT 0 NOT NULL,
    forgotten_at timestamp with time zone
);
CREATE VIEW public.window_results AS
 SELECT windows.structure,
    windows.window_start,
    windows.window_end,
        CASE
            WHEN (windows.skipped IS NULL) THEN 'ok'::text
            ELSE 'skipped'::text
        END AS status,
    COALESCE(windows.skipped, ''::text) AS reason,
    windows.warm_start,
    windows.iterations,
    windows.elbo,
    windows.mode_count,
    windows.stored_at
   FROM public.windows;
CREATE VIEW public.structure_status AS
 SELECT s.id AS structure,
    p.name AS daemon,
    s.last_window_start,
    w.window_end AS last_window_end,
    w.status AS last_status,
    w.reason AS last_reason,
    s.last_ok_window_start,
    ((l.status #>> '{learning,progress}'::text[]))::double precision AS learning_progress,
    ((l.status #>> '{learning,done}'::text[]))::boolean AS baseline_learned,
    ( SELECT count(*) AS count
           FROM public.alerts a
          WHERE ((a.structure = s.id) AND (a.ended_at IS NULL) AND (a.kind = 'structural'::text))) AS structural_alerts,
    ( SELECT count(*) AS count
           FROM public.alerts a
          WHERE ((a.structure = s.id) AND (a.ended_at IS NULL) AND (a.kind = 'blind'::text))) AS blind_alerts
   FROM (((public.structures s
     LEFT JOIN public.peers p ON (((p.name = s.owner) AND (p.expires_at > now()))))
     LEFT JOIN public.window_results w ON (((w.structure = s.id) AND (w.window_start = s.last_window_start))))
     LEFT JOIN public.latest l ON ((l.structure = s.id)));
CREATE TABLE public.trace_requests (
    structure text NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.traces (
    structure text NOT NULL,
    samples bytea NOT NULL
);
INSERT INTO public.alerts OVERRIDING SYSTEM VALUE VALUES (2, 'bridge', 'channel-faulty', '', 'pier', 'blind', 'warning', '{"team": "field"}', '2020-06-01 02:00:00+00', '2020-06-01 03:00:00+00', 'clipped', 'rose', 'back to normal', NULL, NULL, NULL, NULL, false);
INSERT INTO public.alerts OVERRIDING SYSTEM VALUE VALUES (1, 'bridge', 'frequency-drop', 'mode-1', '', 'structural', 'critical', '{}', '2020-06-01 02:00:00+00', NULL, 'fell', 'fell further', '', NULL, NULL, NULL, NULL, false);
INSERT INTO public.events VALUES ('bridge', 3, 'reset', '2020-06-01 05:00:00+00', '{}');
INSERT INTO public.evidence VALUES ('bridge', '2020-06-01 01:00:00+00', '\x1f8b08000000000004ff7493db729c300c865f25a36b85314bd2267e1586611c108b26c650db344d77f6dd3bc618dcd3ddfa47875fdf4a37b0ca533bfe0429109c9a164d6efbdd8dca18d20e640d3d75ef80b0305968103e94356cae0ea459b54618d4aabd0359df5216c8188cf0cea607099de665a11e10340dbe9d570f7250da11c244cea92bed290fec1e52f0bd4198e63e18aa6f3058fab692e93e37b755f18a99e4fa4d15852873998d27fb5de9ed635d152f2f5815af9706a157d3c2e60a21e5723c5bd76f8aa84e29d5005987f24f280a71f9b25bd3ed69ebf4209ea271ddee6d8eba25821bd542ad259075898fa208a5a2c653e881a2289b1416fcd44112c1740acbe4ea30123f9e09a1c86c7bb2dbdfe9bc7a63cdfe13a4b8e39f349f7368698e5c4b10224881e2378427acd03e7ba6b438d761f56f66ffe49520045671d3e28c8153fe0e4df3374740510a0ba4333851fd0f98066154769a0d772e6df76ae8c7a2151b8a3b160b9c2374b3b5a495e7d9a49465deae688f640ff20613f9710ea700086fcac45a3bc9fc06b50a8725305a3c5c38be1a1eb853c6b7a7f90f65a7d679653d486f5742604f76f3e2407e4520fd36837c2c2fc5f3fdfe2b0000ffff17f875b9ed030000');
INSERT INTO public.gaps VALUES ('bridge', '2020-06-01 04:00:00+00', 'retention', 'dropped', 10, 5000000000);
INSERT INTO public.latest VALUES ('bridge', '{"rate_hz":0,"samples":0,"channels":["deck","pier"],"warnings":null,"faults":[{"channel":"pier","kind":"clipped","left_out":false,"message":"pier is clipped"}],"modes":[{"frequency_hz":3.9,"frequency_sd_hz":0.01,"frequency_interval_hz":[3.88,3.92],"damping":0.02,"damping_sd":0.003,"damping_interval":[0.014,0.026],"model_frequency_sd_hz":0.004,"model_damping_sd":0.001,"shape_re":[1,-0.6],"shape_im":[0,0.1],"shape_sd":[0,0.02],"shape_im_sd":[0,0.03],"model_shape_sd":[0,0.01],"order":0,"stability":0},{"frequency_hz":5,"frequency_sd_hz":0,"frequency_interval_hz":[0,0],"damping":0,"damping_sd":0,"damping_interval":[0,0],"model_frequency_sd_hz":0,"model_damping_sd":0,"shape_re":null,"shape_im":null,"shape_sd":null,"shape_im_sd":null,"model_shape_sd":null,"order":0,"stability":0}],"harmonics":null,"unexplained_hz":null,"frequency_correlation":null,"poles":null,"fit":{"method":"","band_hz":[0,0],"rate_hz":0,"lags":0,"orders":null,"significant_order":0,"warm_start":true,"iterations":7,"elbo":-12.5}}', '{"time": "0001-01-01T00:00:00Z", "modes": [{"name": "mode-1", "found": 0.97, "damping": 0.02, "effects": null, "ignored": false, "watched": true, "shape_im": null, "shape_re": null, "last_seen": "2020-06-01T01:00:00Z", "expected_hz": 4.01, "frequency_hz": 4, "present_shape": null, "shift_percent": -2.5, "scatter_percent": 0, "shift_sd_percent": 0.1, "detectable_percent": 0.3}, {"name": "mode-2", "found": 0, "damping": 0, "effects": null, "ignored": false, "watched": false, "shape_im": null, "shape_re": null, "last_seen": "2020-06-01T01:00:00Z", "expected_hz": 0, "frequency_hz": 5, "present_shape": null, "shift_percent": 0, "scatter_percent": 0, "shift_sd_percent": 0, "detectable_percent": 0}], "where": null, "alerts": [{"end": null, "kind": "structural", "mode": "mode-1", "rule": "frequency-drop", "start": "2020-06-01T02:00:00Z", "summary": "fell further", "severity": "critical"}], "pending": null, "channels": null, "learning": {"done": true, "windows": 0, "progress": 1}, "conditions": null}');
INSERT INTO public.modald_migrations VALUES (1, 0, true, '2026-12-20 00:52:00.02819');
INSERT INTO public.modald_migrations VALUES (2, 1, true, '2026-12-20 00:52:00.055773');
INSERT INTO public.modald_migrations VALUES (3, 2, true, '2026-12-20 00:52:00.326806');
INSERT INTO public.modald_migrations VALUES (4, 3, true, '2026-12-20 00:52:00.559686');
INSERT INTO public.modald_migrations VALUES (5, 4, true, '2026-12-20 00:52:00.660171');
INSERT INTO public.modald_migrations VALUES (6, 5, true, '2026-12-20 00:52:00.686366');
INSERT INTO public.modes VALUES ('bridge', '2020-06-01 01:00:00+00', 0, 'mode-1', 3.9, 0.01, 3.88, 3.92, 0.02, 0.003, 0.014, 0.026, 0.004, 0.001, 4, 3.95, 4.05, '{"re":[1,-0.6],"im":[0,0.1],"sd":[0,0.02],"im_sd":[0,0.03],"model_sd":[0,0.01]}');
INSERT INTO public.modes VALUES ('bridge', '2020-06-01 01:00:00+00', 1, 'mode-2', 5, 0, 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, NULL, '{}');
INSERT INTO public.outbox OVERRIDING SYSTEM VALUE VALUES (1, 'nats', 1, false, '2026-12-20 00:52:00.986631+00', NULL, NULL);
INSERT INTO public.outbox OVERRIDING SYSTEM VALUE VALUES (2, 'nats', 2, false, '2026-12-20 00:52:00.986631+00', NULL, NULL);
INSERT INTO public.outbox OVERRIDING SYSTEM VALUE VALUES (3, 'nats', 2, true, '2026-12-20 00:52:01.1311+00', NULL, NULL);
INSERT INTO public.peers VALUES ('a', '2026-12-20 01:52:00.801304+00');
INSERT INTO public.states VALUES ('bridge', '\x01', '\x02', '\x03', '\x04', NULL);
INSERT INTO public.structures VALUES ('bridge', 'a', 1, 3, '2020-06-01 02:00:00+00', '2020-06-01 01:00:00+00', 0, 0, 0, NULL);
INSERT INTO public.windows VALUES ('bridge', '2020-06-01 01:00:00+00', '2020-06-01 02:00:00+00', 1, NULL, true, 7, -12.5, 2, '["deck", "pier"]', '{"temp": -2.5}', '[{"kind": "clipped", "channel": "pier", "message": "pier is clipped", "left_out": false}]', '2026-12-20 00:52:00.986631+00', '[]', NULL, false, NULL);
INSERT INTO public.windows VALUES ('bridge', '2020-06-01 02:00:00+00', '2020-06-01 03:00:00+00', 2, 'no samples', false, 0, NULL, 0, '[]', '{}', '[]', '2026-12-20 00:52:01.1311+00', '[]', NULL, false, NULL);
SELECT pg_catalog.setval('public.alerts_id_seq', 3, true);
SELECT pg_catalog.setval('public.modald_migrations_id_seq', 6, true);
SELECT pg_catalog.setval('public.outbox_id_seq', 3, true);
ALTER TABLE ONLY public.action_requests
    ADD CONSTRAINT action_requests_pkey PRIMARY KEY (structure, asked_at);
ALTER TABLE ONLY public.alerts
    ADD CONSTRAINT alerts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.alerts
    ADD CONSTRAINT alerts_structure_started_at_rule_mode_channel_key UNIQUE (structure, started_at, rule, mode, channel);
ALTER TABLE ONLY public.couriers
    ADD CONSTRAINT couriers_pkey PRIMARY KEY (receiver);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (structure, step);
ALTER TABLE ONLY public.evidence
    ADD CONSTRAINT evidence_pkey PRIMARY KEY (structure, window_start);
ALTER TABLE ONLY public.gateways
    ADD CONSTRAINT gateways_pkey PRIMARY KEY (structure, gateway);
ALTER TABLE ONLY public.inbox_files
    ADD CONSTRAINT inbox_files_pkey PRIMARY KEY (structure, name);
ALTER TABLE ONLY public.latest
    ADD CONSTRAINT latest_pkey PRIMARY KEY (structure);
ALTER TABLE ONLY public.modald_migrations
    ADD CONSTRAINT modald_migrations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.modes
    ADD CONSTRAINT modes_pkey PRIMARY KEY (structure, window_start, ordinal);
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT outbox_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.peers
    ADD CONSTRAINT peers_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.reset_requests
    ADD CONSTRAINT reset_requests_pkey PRIMARY KEY (structure);
ALTER TABLE ONLY public.shock_records
    ADD CONSTRAINT shock_records_pkey PRIMARY KEY (structure, started_at);
ALTER TABLE ONLY public.states
    ADD CONSTRAINT states_pkey PRIMARY KEY (structure);
ALTER TABLE ONLY public.structures
    ADD CONSTRAINT structures_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.trace_requests
    ADD CONSTRAINT trace_requests_pkey PRIMARY KEY (structure);
ALTER TABLE ONLY public.traces
    ADD CONSTRAINT traces_pkey PRIMARY KEY (structure);
ALTER TABLE ONLY public.waveforms
    ADD CONSTRAINT waveforms_pkey PRIMARY KEY (structure, started_at);
ALTER TABLE ONLY public.windows
    ADD CONSTRAINT windows_pkey PRIMARY KEY (structure, window_start);
CREATE INDEX alerts_by_time ON public.alerts USING btree (started_at);
CREATE INDEX alerts_firing ON public.alerts USING btree (structure) WHERE (ended_at IS NULL);
CREATE INDEX gaps_by_time ON public.gaps USING btree (structure, noticed_at);
CREATE INDEX outbox_by_alert ON public.outbox USING btree (alert);
CREATE INDEX outbox_in_order ON public.outbox USING btree (receiver, id);
