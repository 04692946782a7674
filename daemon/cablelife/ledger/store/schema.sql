-- Format 1. Times are microseconds since the UTC epoch; see docs/ledger-format.md.

CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE circuit (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    site TEXT,
    description TEXT NOT NULL,
    commissioned_us INTEGER NOT NULL,
    initial_loss_h REAL,
    since_us INTEGER,                      -- where counting starts; no data is earlier
    watched_us INTEGER,                    -- when a daemon first listened for it
    counted_us INTEGER NOT NULL DEFAULT 0, -- the time of its status record
    newest_us INTEGER NOT NULL DEFAULT 0,  -- of its readings
    readings INTEGER NOT NULL DEFAULT 0,
    sealed_us INTEGER NOT NULL DEFAULT 0,  -- no live raw readings are earlier
    load_factor REAL,
    load_factor_us INTEGER NOT NULL DEFAULT 0,
    state_us INTEGER,                      -- the end of the last closed interval
    state BLOB                             -- the counter's state at that time
);

-- What was measured and said ------------------------------------------------------------------

CREATE TABLE rules (
    circuit INTEGER NOT NULL,
    from_us INTEGER NOT NULL,
    rules TEXT NOT NULL,
    PRIMARY KEY (circuit, from_us)
) WITHOUT ROWID;

-- Acknowledged readings that are not yet filed under `reading`.
CREATE TABLE inbox (id INTEGER PRIMARY KEY AUTOINCREMENT, rows BLOB NOT NULL);

-- No row reaches across a UTC midnight.
CREATE TABLE reading (
    id INTEGER PRIMARY KEY,
    circuit INTEGER NOT NULL,
    first_us INTEGER NOT NULL,
    last_us INTEGER NOT NULL,
    kind TEXT NOT NULL, -- live, kept or summary
    rows BLOB NOT NULL
);
CREATE INDEX reading_by_time ON reading (circuit, last_us, first_us);

-- Reports, of which several may stand for one trip.
CREATE TABLE trip (
    id INTEGER PRIMARY KEY,
    circuit INTEGER NOT NULL,
    time_us INTEGER NOT NULL,
    i2t_a2s REAL,
    duration_s REAL NOT NULL,
    trip_id TEXT,
    timed INTEGER NOT NULL,
    estimated INTEGER NOT NULL,
    test INTEGER NOT NULL,
    origin TEXT NOT NULL,
    fingerprint TEXT
);
CREATE INDEX trip_by_time ON trip (circuit, time_us);

CREATE TABLE audit (
    id INTEGER PRIMARY KEY,
    time_us INTEGER NOT NULL,
    circuit INTEGER,
    user TEXT NOT NULL,
    action TEXT NOT NULL,
    detail TEXT NOT NULL,
    note TEXT NOT NULL
);

-- The operators' statements that are in force, each under the id of its audit entry.
CREATE TABLE edit (
    id INTEGER PRIMARY KEY,
    circuit INTEGER NOT NULL,
    kind TEXT NOT NULL,
    start_us INTEGER NOT NULL,
    end_us INTEGER NOT NULL,
    trip_id TEXT,
    value REAL
);
CREATE INDEX edit_by_circuit ON edit (circuit);

CREATE TABLE rejection (
    id INTEGER PRIMARY KEY,
    time_us INTEGER NOT NULL,
    circuit TEXT,
    reason TEXT NOT NULL,
    detail TEXT NOT NULL,
    topic TEXT NOT NULL,
    payload TEXT NOT NULL
);

-- `circuit` is '' for messages that belong to none.
CREATE TABLE tally (
    circuit TEXT NOT NULL,
    rejected INTEGER NOT NULL,
    name TEXT NOT NULL,
    count INTEGER NOT NULL,
    PRIMARY KEY (circuit, rejected, name)
) WITHOUT ROWID;

CREATE TABLE source_memory (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

-- What was counted from it --------------------------------------------------------------------

-- The counter's state at every UTC midnight, and at recent hours.
CREATE TABLE checkpoint (
    id INTEGER PRIMARY KEY,
    circuit INTEGER NOT NULL,
    time_us INTEGER NOT NULL,
    state BLOB NOT NULL,
    UNIQUE (circuit, time_us)
);

-- Intervals and hours, by their ends. No row reaches across a UTC midnight.
CREATE TABLE span (
    id INTEGER PRIMARY KEY,
    circuit INTEGER NOT NULL,
    hourly INTEGER NOT NULL,
    first_us INTEGER NOT NULL,
    last_us INTEGER NOT NULL,
    rows BLOB NOT NULL
);
CREATE INDEX span_by_time ON span (circuit, hourly, last_us, first_us);

-- A day whose raw readings are gone, as it was counted from them.
CREATE TABLE first_count (
    id INTEGER PRIMARY KEY,
    circuit INTEGER NOT NULL,
    day_us INTEGER NOT NULL,
    record BLOB NOT NULL,
    UNIQUE (circuit, day_us)
);

-- A changed event or status gets a new id, so an id serves as a cursor.
CREATE TABLE event (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    circuit INTEGER NOT NULL,
    time_us INTEGER NOT NULL,
    kind TEXT NOT NULL,
    record TEXT NOT NULL
);
CREATE INDEX event_by_time ON event (circuit, time_us);

CREATE TABLE status (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    circuit INTEGER NOT NULL UNIQUE,
    record TEXT NOT NULL
);

-- Times, both ends included, in which InfluxDB differs from the ledger.
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    circuit INTEGER NOT NULL,
    measurement TEXT NOT NULL,
    first_us INTEGER NOT NULL,
    last_us INTEGER NOT NULL,
    erase INTEGER NOT NULL
);
