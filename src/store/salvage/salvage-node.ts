import { realpath } from "node:fs/promises";
import { basename, dirname, join, resolve, sep } from "node:path";
import { InvalidValueError, NoStoreError, StoreError } from "../../errors.js";
import { lockFolder, reserveFolder, waitForLock } from "../backends/level/folder/lock.js";
import { readDamagedFolder } from "../backends/level/folder/salvage-source.js";
import { isLevelFolder, namesIn } from "../backends/level/location-node.js";
import { openLevel } from "../backends/level/open.js";
import { checkLockTimeout } from "../backends/level/options.js";
import { isPackFolder } from "../backends/packs/objects/folder-node.js";
import { withDamagedPacks } from "../backends/packs/salvage-source.js";
import { listRoots } from "../heads/heads.js";
import { checkStore } from "../internals.js";
import { refuseTrust } from "../refuse-trust.js";
import type { Store } from "../store.js";
import type { SalvageOptions } from "./options.js";
import type { SalvageReport } from "./report.js";
import { Rescue } from "./rescue.js";
import { readOpenStore, type SalvageSource } from "./source.js";

export async function runSalvage(
  damaged: string | Store,
  into: string | Store,
  options: SalvageOptions,
): Promise<SalvageReport> {
  refuseTrust(options, "salvage");
  checkLockTimeout(options);
  if (options.repairFrom !== undefined) await checkStore(options.repairFrom).context.ready();
  if (typeof damaged !== "string") {
    const { context } = checkStore(damaged);
    await context.ready();
    return salvageInto(into, () => readOpenStore(context.backend, options.signal), options);
  }
  const isBucket = /^s3:/i.test(damaged);
  if (!isBucket) await checkFolders(damaged, into);
  if (isBucket || isPackFolder(damaged)) {
    return withDamagedPacks(damaged, options, (source) => salvageInto(into, async () => source, options));
  }
  const release = await reserveFolder(damaged);
  try {
    const unlock = await waitForLock(damaged, options, () => lockFolder(damaged));
    return await salvageInto(into, () => readDamagedFolder(damaged, options), options).finally(unlock);
  } finally {
    release();
  }
}

/** Throws unless `damaged` holds a store, and `into` is outside it. */
export async function checkFolders(damaged: string, into: string | Store): Promise<void> {
  const names = await namesIn(damaged);
  if (names.length === 0) throw new NoStoreError(damaged);
  if (!isPackFolder(damaged) && !isLevelFolder(damaged, names))
    throw new StoreError(`${JSON.stringify(damaged)} is not a merkle-cells store in LevelDB or packs`);
  if (
    typeof into === "string" &&
    `${await realLocation(resolve(into))}${sep}`.startsWith(`${await realpath(damaged)}${sep}`)
  ) {
    throw new InvalidValueError("The new store must be outside the damaged one, which is left as it is");
  }
}

/** Resolves the links in a path whose last parts may not exist yet. */
function realLocation(path: string): Promise<string> {
  return realpath(path).catch(async () =>
    dirname(path) === path ? path : join(await realLocation(dirname(path)), basename(path)),
  );
}

async function salvageInto(
  into: string | Store,
  read: () => Promise<SalvageSource>,
  options: SalvageOptions,
): Promise<SalvageReport> {
  const store = typeof into === "string" ? await openLevel(into, { lowMemory: true }) : checkStore(into);
  try {
    const { context } = store;
    await context.ready();
    if ((await listRoots(context.backend)).length > 0) {
      throw new InvalidValueError("The store to salvage into has heads already: give a new one");
    }
    const [source, replica] = [await read(), options.repairFrom?.context.backend];
    const report = await context.track(() =>
      context.write((target) => new Rescue(context, target, source, replica, options).run()),
    );
    const { ok, problems } = await store.verify({ signal: options.signal, onProgress: options.onProgress });
    return { ...report, ok: report.ok && ok, problems };
  } finally {
    if (store !== into) await store.close();
  }
}
