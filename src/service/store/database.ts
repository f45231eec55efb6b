import { existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import Libsql from "libsql";
import { Fault, messageOf } from "../../base/fault.ts";
import { MIGRATIONS } from "./migrations.ts";

/** "WKEY", in the file's header. */
const APPLICATION_ID = 0x574b4559;

type Value = string | number | null;

function pragma(connection: Libsql.Database, name: string): unknown {
  return (connection.prepare(`PRAGMA ${name}`).raw().all()[0] as unknown[])[0];
}

/** An open transaction on an empty file: a lock that the kernel releases however the process ends. */
function lockFolder(folder: string): Libsql.Database {
  try {
    mkdirSync(folder, { recursive: true });
    const lock = new Libsql(join(folder, "webkeyer.lock"), { timeout: 0 });
    lock.exec("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
    return lock;
  } catch (error) {
    if ((error as { code?: string }).code === "SQLITE_BUSY") {
      throw new Fault("conflict", `the data folder ${folder} is in use by another Webkeyer that is already running`);
    }
    throw new Fault("invalid", `cannot use the data folder ${folder}: ${messageOf(error)}`);
  }
}

function damaged(path: string, cause: string): Fault {
  const advice = "restore a backup, or move it away to start empty";
  return new Fault("invalid", `the database ${path} is damaged (${cause}) and was left as it is: ${advice}`);
}

/** The format version of the file, found without writing to it; 0 if it is new. */
function inspect(path: string, newest: number): number {
  if (!existsSync(path) || statSync(path).size === 0) return 0;
  const connection = new Libsql(`${pathToFileURL(path)}?mode=ro`);
  try {
    const version = Number(pragma(connection, "user_version"));
    if (version > newest) {
      const versions = `it has format ${version}, and this release reads up to ${newest}`;
      throw new Fault("invalid", `the database ${path} is from a newer Webkeyer and was left as it is: ${versions}`);
    }
    const check = String(pragma(connection, "quick_check(1)"));
    if (check !== "ok") throw new Error(check.replace(/\s+/g, " "));
    const isEmpty = pragma(connection, "schema_version") === 0;
    if (!isEmpty && pragma(connection, "application_id") !== APPLICATION_ID) throw new Error("it is not Webkeyer's");
    const unreadable = "SELECT 1 FROM resources WHERE NOT json_valid(settings)";
    if (version > 0 && connection.prepare(unreadable).all().length > 0) throw new Error("a resource is not JSON");
    return version;
  } catch (error) {
    throw error instanceof Fault ? error : damaged(path, messageOf(error));
  } finally {
    connection.close();
  }
}

/** The data folder's SQLite file, held by one service at a time. */
export class Database {
  readonly path: string;
  readonly isNew: boolean;
  private readonly lock: Libsql.Database;
  private readonly connection: Libsql.Database;
  private readonly statements = new Map<string, Libsql.Statement<[Value[]]>>();

  constructor(folder: string, migrations: readonly string[] = MIGRATIONS) {
    this.path = join(folder, "webkeyer.db");
    this.lock = lockFolder(folder);
    try {
      const version = inspect(this.path, migrations.length);
      this.isNew = version === 0;
      // It holds stream keys and passwords.
      if (!existsSync(this.path)) writeFileSync(this.path, "", { mode: 0o600 });
      this.connection = new Libsql(this.path, { timeout: 1000 });
      this.connection.exec("PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 256");
      if (version < migrations.length) this.migrate(migrations, version);
    } catch (error) {
      this.unlock();
      throw error instanceof Fault ? error : new Fault("invalid", `cannot open ${this.path}: ${messageOf(error)}`);
    }
  }

  rows<Row>(sql: string, ...values: Value[]): Row[] {
    return this.statement(sql).all(values) as Row[];
  }

  /** Gives the number of rows that it changed. */
  run(sql: string, ...values: Value[]): number {
    return this.statement(sql).run(values).changes;
  }

  /** All of `work` or none. Either kind outlives the process; `durable` also waits for the disk, to outlive a power cut. */
  transaction(kind: "durable" | "quick", work: () => void): void {
    try {
      this.connection.exec(`PRAGMA synchronous = ${kind === "durable" ? "FULL" : "NORMAL"}; BEGIN IMMEDIATE`);
      work();
      this.connection.exec("COMMIT");
    } catch (error) {
      if (this.connection.inTransaction) this.connection.exec("ROLLBACK");
      this.statements.clear();
      throw new Fault("unavailable", `cannot write to the database: ${messageOf(error)}`);
    }
  }

  /** A number that the service keeps for itself. */
  mark(name: string): number | undefined {
    return this.rows<{ value: number }>("SELECT value FROM marks WHERE name = ?", name)[0]?.value;
  }

  setMark(name: string, value: number): void {
    this.run("INSERT OR REPLACE INTO marks VALUES (?, ?)", name, value);
  }

  close(): void {
    try {
      // libsql 0.5 closes a file only once its statements are collected, so the log is folded in here.
      this.connection.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    } catch {
      // With no room for that, the log stays, and the next start reads it.
    }
    this.connection.close();
    this.unlock();
  }

  private migrate(migrations: readonly string[], version: number): void {
    this.transaction("durable", () => {
      for (const migration of migrations.slice(version)) this.connection.exec(migration);
      this.connection.exec(`PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${migrations.length}`);
    });
  }

  private statement(sql: string): Libsql.Statement<[Value[]]> {
    const statement = this.statements.get(sql) ?? this.connection.prepare<[Value[]]>(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  private unlock(): void {
    this.lock.exec("ROLLBACK");
    this.lock.close();
  }
}
