import { type ChildProcess, execFile, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { AwsClient } from "aws4fetch";
import { afterAll, beforeAll, vi } from "vitest";
import { freePort } from "../support/postgres.js";
import { findProgram } from "../support/programs.js";

export const hasCeph = findProgram("radosgw") !== undefined;

export const credentials = { accessKeyId: "tests", secretAccessKey: "a-secret-for-the-tests" };

/** One monitor and one object daemon, on loopback, with their data in memory. */
function configuration(folder: string, monitorPort: number, gatewayPort: number): string {
  const settings = {
    fsid: randomUUID(),
    mon_host: `v2:127.0.0.1:${monitorPort}`,
    public_addr: "127.0.0.1",
    cluster_addr: "127.0.0.1",
    ...Object.fromEntries(["cluster", "service", "client"].map((kind) => [`auth_${kind}_required`, "none"])),
    ms_mon_client_mode: "crc",
    ...Object.fromEntries(["size", "pg_num", "pgp_num"].map((name) => [`osd_pool_default_${name}`, 1])),
    mon_allow_pool_size_one: true,
    mon_data_avail_crit: 0,
    osd_crush_chooseleaf_type: 0,
    osd_objectstore: "memstore",
    memstore_device_bytes: 2 ** 31,
    run_dir: folder,
    log_file: join(folder, "$name.log"),
    mon_data: join(folder, "mon"),
    osd_data: join(folder, "osd"),
    rgw_frontends: `beast endpoint=127.0.0.1:${gatewayPort}`,
  };
  return `[global]\n${Object.entries(settings)
    .map(([name, value]) => `${name} = ${value}\n`)
    .join("")}`;
}

/** Runs Ceph's S3 gateway for the tests of one file, with an empty bucket named "bucket". The result is filled in by then. */
export function useCeph() {
  const options = { endpoint: "", region: "us-east-1", credentials };
  const daemons: ChildProcess[] = [];
  let folder: string;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "merkle-cells-ceph-"));
    for (const name of ["mon", "osd"]) mkdirSync(join(folder, name));
    const [monitorPort, gatewayPort] = [await freePort(), await freePort()];
    const [path, map] = [join(folder, "ceph.conf"), join(folder, "monmap")];
    const text = configuration(folder, monitorPort, gatewayPort);
    writeFileSync(path, text);
    const env = { ...process.env, CEPH_CONF: path };
    const run = (program: string, ...args: string[]) => promisify(execFile)(program, args, { env });
    const start = (program: string, ...args: string[]) =>
      daemons.push(spawn(program, ["-f", ...args], { env, stdio: "ignore" }));

    const fsid = /fsid = (.*)/.exec(text)?.[1] as string;
    await run("monmaptool", "--create", "--fsid", fsid, "--addv", "a", `[v2:127.0.0.1:${monitorPort}]`, map);
    await run("ceph-mon", "-i", "a", "--mkfs", "--monmap", map);
    start("ceph-mon", "-i", "a");
    await run("ceph", "osd", "create");
    await run("ceph-osd", "-i", "0", "--mkfs");
    start("ceph-osd", "-i", "0");
    const keys = ["--access-key", credentials.accessKeyId, "--secret-key", credentials.secretAccessKey];
    await run("radosgw-admin", "user", "create", "--uid", "tests", "--display-name", "tests", ...keys);
    start("radosgw", "-n", "client.admin");

    options.endpoint = `http://127.0.0.1:${gatewayPort}`;
    const makeBucket = () =>
      rawClient.fetch(`${options.endpoint}/bucket`, { method: "PUT" }).then(
        ({ ok }) => ok,
        () => false,
      );
    await vi.waitUntil(makeBucket, { timeout: 120_000, interval: 250 });
  });
  afterAll(() => {
    for (const daemon of daemons) daemon.kill("SIGKILL");
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  return options;
}

export const rawClient = new AwsClient({ ...credentials, service: "s3", region: "us-east-1", retries: 0 });
