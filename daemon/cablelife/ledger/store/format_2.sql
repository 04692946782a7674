-- From format 1 to format 2.

-- What the configuration tells the estimate, as JSON.
ALTER TABLE circuit ADD COLUMN knowledge TEXT;
-- The slow part of the estimate, as JSON, and the time it was made for; 0 when it is outdated.
ALTER TABLE circuit ADD COLUMN basis TEXT;
ALTER TABLE circuit ADD COLUMN basis_us INTEGER NOT NULL DEFAULT 0;

-- How severe each event that raised an alarm is now: a trip's share of K²S², or an overload's
-- peak temperature. It is 0 while the event is voided. The 5 s are alarm_events.DRIFT_US.
CREATE VIEW alarm_event_size AS SELECT a.id, coalesce((
    SELECT max(coalesce(
        json_extract(record, '$.withstand_used'), json_extract(record, '$.te_max_c'),
        a.kind = 'held'
    )) FROM event e
    WHERE e.circuit = a.circuit AND e.time_us BETWEEN a.time_us - 5000000 AND a.end_us + 5000000
    AND a.kind = iif(json_extract(record, '$.standing') = 'held', 'held', e.kind)
), 0) AS size FROM alarm_event a;
-- Its size when it was acknowledged.
ALTER TABLE alarm_event ADD COLUMN answered_size REAL NOT NULL DEFAULT 0;
UPDATE alarm_event SET answered_size = s.size FROM alarm_event_size s
WHERE s.id = alarm_event.id AND acknowledged;

-- See alarms.Progress. The digests in `reached` are separated by spaces.
ALTER TABLE notification ADD COLUMN reached TEXT NOT NULL DEFAULT '';
ALTER TABLE notification ADD COLUMN refused INTEGER NOT NULL DEFAULT 0;

-- Retained topics that may show what the ledger does not have. `alarm` is '' for the state.
CREATE TABLE doubted_topic (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    circuit TEXT NOT NULL,
    alarm TEXT NOT NULL
);

-- One circuit's part of an import. Its readings do not exist for the count until it has an entry.
CREATE TABLE import (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    circuit INTEGER NOT NULL,
    entry INTEGER UNIQUE,                  -- its number in the audit log
    batch INTEGER NOT NULL DEFAULT 0,      -- the first entry of the same command
    first_us INTEGER NOT NULL DEFAULT 0,   -- of its readings and trips
    end_us INTEGER NOT NULL DEFAULT 0,     -- how far it took the count
    base_us INTEGER NOT NULL DEFAULT 0,    -- how far the count had come without any import
    rejected TEXT NOT NULL DEFAULT '{}',   -- what it added to the tallies, by reason
    replaces TEXT NOT NULL DEFAULT '[]'    -- the stretches in which it takes the place of older data
);
CREATE INDEX import_by_circuit ON import (circuit);

-- The id of the import; 0 for what came live, and for all that format 1 stored.
ALTER TABLE reading ADD COLUMN origin INTEGER NOT NULL DEFAULT 0;
ALTER TABLE trip ADD COLUMN import INTEGER NOT NULL DEFAULT 0;
-- Of a rescale that is for one origin alone: that import's entry, or 0 for live readings.
ALTER TABLE edit ADD COLUMN origin INTEGER;

-- `kind` may also be 'packed': a day's live readings, once it has left the revision window.
CREATE INDEX reading_to_summarise ON reading (circuit, last_us) WHERE kind = 'packed';

CREATE VIEW filed AS
SELECT reading.*, coalesce(entry, 0) AS entry FROM reading LEFT JOIN import ON import.id = origin
WHERE origin = 0 OR entry IS NOT NULL;

-- InfluxDB's points under an id that was given up. They are copied to `new`, if there is one, and
-- then erased. `copied_ns` is the time of the last that was copied.
CREATE TABLE series_move (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    measurement TEXT NOT NULL,
    old TEXT NOT NULL,
    new TEXT,
    copied_ns INTEGER NOT NULL DEFAULT 0
);

-- The overloads that are held as implausible. A change up to `proved_us` has one judged again.
CREATE TABLE held_surge (
    circuit INTEGER NOT NULL,
    start_us INTEGER NOT NULL,
    proved_us INTEGER NOT NULL,
    PRIMARY KEY (circuit, start_us)
) WITHOUT ROWID;

-- The latest review of its meter, as JSON, and the time it was made for; 0 when it is outdated.
ALTER TABLE circuit ADD COLUMN review TEXT;
ALTER TABLE circuit ADD COLUMN review_us INTEGER;

-- What a sensor on the cable read in an interval or an hour; see counter/sensor_spans.py.
CREATE TABLE sensor_span (
    circuit INTEGER NOT NULL,
    hourly INTEGER NOT NULL,
    time_us INTEGER NOT NULL,
    heard_h REAL NOT NULL,
    counted_h REAL NOT NULL,
    sensor_c REAL NOT NULL,
    te_model_c REAL NOT NULL,
    PRIMARY KEY (circuit, hourly, time_us)
) WITHOUT ROWID;
