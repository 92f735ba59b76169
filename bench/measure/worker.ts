// The process that one library runs in: `worker.js MODULE_URL SETTINGS CASE...`. It reports each case to its parent.
import type { Cases, Outcome, Settings } from "./case.js";

const [moduleUrl, settingsJson, ...names] = process.argv.slice(2);
const settings: Settings = JSON.parse(settingsJson);

async function measure(name: string): Promise<Outcome> {
  try {
    const { cases }: { cases: Cases } = await import(moduleUrl);
    if (!cases[name]) throw new Error(`No case is named ${name}`);
    const profile = settings.profile && `${settings.profile}-${name.replace("/", "-")}.cpuprofile`;
    return { samples: await cases[name]({ ...settings, profile }) };
  } catch (error) {
    console.error(error);
    return { failed: String(error).split("\n")[0] };
  }
}

for (const name of names) {
  const outcome = await measure(name);
  await new Promise((sent) => process.send?.([name, outcome], sent));
}
process.exit();
