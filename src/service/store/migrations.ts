/**
 * Entry n takes the database from format version n to n + 1. A released entry is never changed: add another, and a
 * fixture of the version before it in test/service/fixtures.
 */
export const MIGRATIONS: readonly string[] = [
  `CREATE TABLE resources (
     kind TEXT NOT NULL,
     channel TEXT NOT NULL,
     id TEXT NOT NULL,
     position INTEGER NOT NULL,
     settings TEXT NOT NULL,
     PRIMARY KEY (kind, channel, id)
   );
   CREATE TABLE as_run (
     id INTEGER PRIMARY KEY,
     channel TEXT NOT NULL,
     layer TEXT NOT NULL,
     type TEXT NOT NULL,
     source TEXT NOT NULL,
     schedule TEXT,
     started INTEGER NOT NULL,
     ended INTEGER
   );
   CREATE INDEX as_run_by_end ON as_run (ended);
   CREATE TABLE marks (name TEXT PRIMARY KEY, value INTEGER NOT NULL);`,
  // The log is read a page at a time in this order, and `ended` tells from the index alone what a range leaves out.
  "CREATE INDEX as_run_by_start ON as_run (started, id, ended);",
  "CREATE TABLE documents (kind TEXT NOT NULL, id TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (kind, id));",
];
