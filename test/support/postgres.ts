import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import pg from "pg";
import { afterAll, beforeAll, beforeEach } from "vitest";
import { findProgram } from "./programs.js";

export const PASSWORD = "correct-horse-battery";

/** PostgreSQL does not run as root, so root runs it as nobody. */
export const OWNER = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;

/**
 * Commits are not flushed unless a client asks, and the log is written late, so a crash loses what the store did not
 * make durable. The machine itself does not crash, so fsync can stay off.
 */
const SETTINGS = {
  listen_addresses: "127.0.0.1",
  unix_socket_directories: "",
  fsync: "off",
  synchronous_commit: "off",
  wal_writer_delay: "10s",
  shared_buffers: "32MB",
  jit: "off",
};

/** Debian keeps the programs of each version in a folder that is not on PATH. */
function findServerProgram(name: string): string | undefined {
  const root = "/usr/lib/postgresql";
  const newest = (fs.existsSync(root) ? fs.readdirSync(root) : []).sort((a, b) => Number(b) - Number(a));
  return newest.map((version) => join(root, version, "bin", name)).find(fs.existsSync) ?? findProgram(name);
}

const [INITDB, POSTGRES] = ["initdb", "postgres"].map(findServerProgram) as string[];

/** Without PostgreSQL on the machine, its tests are skipped. */
export const HAS_POSTGRES = INITDB !== undefined && POSTGRES !== undefined;

/** PostgreSQL cannot be told to choose a port. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

function newFolder(): string {
  const folder = fs.mkdtempSync(join(tmpdir(), "merkle-cells-postgres-"));
  if (OWNER) fs.chownSync(folder, OWNER.uid, OWNER.gid);
  return folder;
}

let schemas = 0;

/** A real server on loopback, in a temporary folder. */
export class PostgresServer {
  private child: ChildProcess | undefined;

  private constructor(
    readonly folder: string,
    readonly port: number,
  ) {}

  static async create(): Promise<PostgresServer> {
    const folder = newFolder();
    fs.writeFileSync(join(folder, "password"), PASSWORD);
    const flags = ["-D", "data", "-U", "app", "--pwfile=password", "-A", "password", "-E", "UTF8", "--no-locale", "-N"];
    await promisify(execFile)(INITDB, flags, { cwd: folder, ...OWNER });
    const server = new PostgresServer(folder, await freePort());
    await server.start();
    return server;
  }

  get url(): string {
    return `postgres://app:${PASSWORD}@127.0.0.1:${this.port}/postgres`;
  }

  /** The URL of a store that does not exist yet, and its schema. */
  fresh(): { url: string; schema: string } {
    const schema = `store_${++schemas}`;
    return { url: `${this.url}?schema=${schema}`, schema };
  }

  /** A server that follows this one from a copy of its files. */
  async standby(): Promise<PostgresServer> {
    const folder = newFolder();
    await this.sql("CHECKPOINT");
    await this.crash();
    await promisify(execFile)("cp", ["-a", join(this.folder, "data"), folder]);
    await this.start();
    fs.writeFileSync(join(folder, "data", "standby.signal"), "");
    const standby = new PostgresServer(folder, await freePort());
    await standby.start({ primary_conninfo: this.url });
    return standby;
  }

  async start(more: Record<string, string> = {}): Promise<void> {
    const settings = Object.entries({ ...SETTINGS, ...more, port: this.port }).map(
      ([name, value]) => `--${name}=${value}`,
    );
    const child = spawn(POSTGRES, ["-D", "data", ...settings], {
      cwd: this.folder,
      stdio: ["ignore", "ignore", "pipe"],
      ...OWNER,
    });
    this.child = child;
    let log = "";
    await new Promise<void>((resolve, reject) => {
      child.on("error", reject).on("exit", () => reject(new Error(`PostgreSQL did not start:\n${log}`)));
      child.stderr.on("data", (chunk) => {
        log = log.slice(-2000) + chunk;
        if (/ready to accept (read.only )?connections/.test(log)) resolve();
      });
    });
  }

  /** Stops with no checkpoint and no flush, as a crash does. */
  async crash(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    if (child?.kill("SIGQUIT")) await once(child, "exit");
  }

  async remove(): Promise<void> {
    await this.crash();
    fs.rmSync(this.folder, { recursive: true, force: true });
  }

  async sql<Row = Record<string, unknown>>(text: string, values?: unknown[]): Promise<Row[]> {
    const client = new pg.Client({ connectionString: this.url, options: "-c synchronous_commit=on" });
    await client.connect();
    try {
      return (await client.query(text, values)).rows;
    } finally {
      await client.end();
    }
  }
}

/** Servers for the tests of one file or suite. The array is filled before they run. */
export function postgresServers(count: number): PostgresServer[] {
  const servers: PostgresServer[] = [];
  beforeEach(({ skip }) => skip(!HAS_POSTGRES, "PostgreSQL is not installed"));
  beforeAll(async () => {
    while (HAS_POSTGRES && servers.length < count) servers.push(await PostgresServer.create());
  });
  afterAll(() => Promise.all(servers.map((server) => server.remove())));
  return servers;
}

/** Like `fresh`, with the cells spread over shards by the very statements that the manual gives. */
export async function freshSharded([coordinator, ...shards]: PostgresServer[]): Promise<{
  url: string;
  schema: string;
}> {
  const { url, schema } = coordinator.fresh();
  const manual = fs.readFileSync(new URL("../../docs/postgres.md", import.meta.url), "utf8");
  const [onShard, once, perShard] = [...manual.matchAll(/```sql\n(.*?)```/gs)].map(([, sql]) =>
    sql.replaceAll("merkle_cells", schema),
  );
  await coordinator.sql(once);
  for (const [remainder, server] of shards.entries()) {
    const variables: Record<string, unknown> = {
      ...{ shard: `${schema}_${remainder}`, modulus: shards.length, remainder },
      ...{ host: "127.0.0.1", port: server.port, dbname: "postgres", user: "app", password: PASSWORD },
    };
    await server.sql(onShard);
    await coordinator.sql(perShard.replace(/(?<=:'?)\w+/g, (name) => `${variables[name]}`).replaceAll(":", ""));
  }
  return { url, schema };
}
