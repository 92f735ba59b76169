import { restore, snapshot } from "merkle-cells/files";
import { type Cases, family } from "../measure/case.js";
import { backupCases } from "../workloads/backup.js";
import { withStore } from "./disk.js";
import { useEverything } from "./mixed-use.js";

await useEverything();

type Tree = Awaited<ReturnType<typeof snapshot>>;

export const cases: Cases = family(
  "backup",
  backupCases({
    create: (repository) => withStore(repository, async () => {}),
    snapshot: (repository, source) =>
      withStore(repository, async (store) => {
        await store.commit("main", await snapshot(store, source));
      }),
    restore: (repository, target) =>
      withStore(repository, async (store) => {
        await restore(store, (await store.checkout("main")) as Tree, target);
      }),
  }),
);
