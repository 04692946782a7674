-- From format 1 to format 2.

-- What the configuration tells the estimate, as JSON.
ALTER TABLE circuit ADD COLUMN knowledge TEXT;
-- The slow part of the estimate, as JSON, and the time it was made for; 0 when it is outdated.
ALTER TABLE circuit ADD COLUMN basis TEXT;
ALTER TABLE circuit ADD COLUMN basis_us INTEGER NOT NULL DEFAULT 0;
