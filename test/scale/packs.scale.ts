import { describe, expect, test } from "vitest";
import { hasCeph, useCeph } from "../s3/ceph.js";
import { contend } from "../store/backends/packs/contention.js";
import { PACKS } from "../store/backends/packs/support.js";
import { damageRepeatedly } from "../store/faults/damage.js";
import { killRepeatedly } from "../store/faults/kills.js";
import { canCutPower, cutPowerRepeatedly } from "../store/faults/power-cuts.js";
import { buildSample } from "../store/faults/sample.js";
import { tempFolder } from "../support/stores.js";

test("four writers, a collector and a reader in one folder lose nothing to random kills", async () => {
  const done = await contend(tempFolder(), {}, 250, 25);
  console.log(done);
  for (const figure of Object.values(done)) expect(figure).toBeGreaterThan(5);
});

describe.skipIf(!hasCeph)("on Ceph", () => {
  const options = useCeph();

  test("four writers, a collector and a reader lose nothing to random kills", async () => {
    const done = await contend("s3://bucket/contended", options, 250, 40);
    console.log(done);
    for (const figure of Object.values(done)) expect(figure).toBeGreaterThan(5);
  });
});

test("24 kills lose nothing that was acknowledged", async () => {
  console.log(await killRepeatedly(24, { kind: PACKS, bulkSize: 300 }));
});

test.skipIf(!canCutPower)("500 power cuts lose nothing that was acknowledged", async () => {
  console.log(await cutPowerRepeatedly(500, { kind: PACKS, bulkSize: 50, rounds: 4 }));
});

test("500 damaged files are each harmless or reported, and salvaged", async () => {
  console.log(
    await damageRepeatedly(500, [await buildSample(1, false, PACKS), await buildSample(4, true, PACKS)], PACKS),
  );
});
