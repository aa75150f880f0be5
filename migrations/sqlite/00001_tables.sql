-- +goose Up

-- The tables are those of ../postgres, which explains them. A time is text of fixed width, such as
-- 2026-06-01T12:00:00.000000Z, so that it sorts and reads well.

CREATE TABLE peers (
    name       text PRIMARY KEY,
    expires_at text NOT NULL
);

CREATE TABLE structures (
    id                   text PRIMARY KEY,
    owner                text,
    epoch                integer NOT NULL DEFAULT 0,
    steps                integer NOT NULL DEFAULT 0,
    last_window_start    text,
    last_ok_window_start text
);

CREATE TABLE states (
    structure       text PRIMARY KEY,
    stream_position blob,
    checkpoint      blob,
    warm            blob,
    monitor         blob
);

CREATE TABLE latest (
    structure text PRIMARY KEY,
    result    text,
    status    text
);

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

CREATE TABLE events (
    structure   text NOT NULL,
    step        integer NOT NULL,
    kind        text NOT NULL,
    happened_at text NOT NULL,
    PRIMARY KEY (structure, step)
);

CREATE TABLE gaps (
    structure      text NOT NULL,
    noticed_at     text NOT NULL,
    kind           text NOT NULL,
    detail         text NOT NULL,
    first_sequence integer NOT NULL,
    last_sequence  integer NOT NULL
);
CREATE INDEX gaps_by_time ON gaps (structure, noticed_at);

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
CREATE INDEX alerts_by_time ON alerts (started_at);
CREATE INDEX alerts_firing ON alerts (structure) WHERE ended_at IS NULL;

CREATE TABLE outbox (
    id        integer PRIMARY KEY AUTOINCREMENT,
    receiver  text NOT NULL,
    alert     integer NOT NULL,
    resolved  integer NOT NULL,
    queued_at text NOT NULL
);
CREATE INDEX outbox_in_order ON outbox (receiver, id);
CREATE INDEX outbox_by_alert ON outbox (alert);

CREATE TABLE couriers (
    receiver text PRIMARY KEY,
    owner    text NOT NULL
);
