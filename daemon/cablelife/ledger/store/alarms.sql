-- A changed alarm gets a new id, so an id serves as a cursor. A cleared one stays.
CREATE TABLE alarm (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    circuit INTEGER NOT NULL,
    name TEXT NOT NULL,
    active INTEGER NOT NULL,
    state TEXT NOT NULL,
    UNIQUE (circuit, name)
);

CREATE TABLE alarm_change (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    circuit INTEGER NOT NULL,
    time_us INTEGER NOT NULL,
    name TEXT NOT NULL,
    active INTEGER NOT NULL,
    severity TEXT NOT NULL,
    message TEXT NOT NULL,
    change TEXT NOT NULL DEFAULT 'updated'
);
CREATE INDEX alarm_change_by_time ON alarm_change (circuit, time_us);

-- The events that have raised an alarm, so that counting them again raises none.
CREATE TABLE alarm_event (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    circuit INTEGER NOT NULL,
    name TEXT NOT NULL,
    kind TEXT NOT NULL, -- trip, held or overload
    time_us INTEGER NOT NULL,
    end_us INTEGER NOT NULL,
    recent INTEGER NOT NULL, -- when it was found
    acknowledged INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX alarm_event_by_time ON alarm_event (circuit, name, end_us);

-- What a rule must still know after a restart.
CREATE TABLE alarm_memory (
    topic TEXT NOT NULL,
    circuit INTEGER NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (topic, circuit)
) WITHOUT ROWID;

-- Not yet delivered. `target` is a digest of where a [[notify]] finds its URL.
CREATE TABLE notification (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    target TEXT NOT NULL,
    time_us INTEGER NOT NULL,
    circuit TEXT NOT NULL,
    name TEXT NOT NULL,
    severity TEXT NOT NULL, -- warning, critical or cleared
    message TEXT NOT NULL
);
CREATE INDEX notification_by_target ON notification (target);
