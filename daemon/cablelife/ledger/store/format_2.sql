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

-- Retained topics that may show what the ledger does not have. `alarm` is '' for the state.
CREATE TABLE doubted_topic (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    circuit TEXT NOT NULL,
    alarm TEXT NOT NULL
);
