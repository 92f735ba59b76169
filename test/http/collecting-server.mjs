// Serves the LevelDB store in a folder on a port, and collects it several times a second, until it is killed.
import { openLevel } from "merkle-cells/level";
import { serve } from "merkle-cells/server";

const [folder, port, token] = process.argv.slice(2);
const store = await openLevel(folder);
await serve(store, { port: Number(port), token });
console.log("serving");
for (;;) {
  await store.gc({ keep: 1 });
  await new Promise((wake) => setTimeout(wake, 200));
}
