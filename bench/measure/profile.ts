import { writeFileSync } from "node:fs";
import { Session } from "node:inspector/promises";

/** Runs `work`, under the CPU profiler if there is a path. Unlike Node's own flag, this leaves setup out. */
export async function profiled<T>(path: string | undefined, work: () => Promise<T>): Promise<T> {
  if (!path) return work();
  const inspector = new Session();
  inspector.connect();
  try {
    await inspector.post("Profiler.enable");
    await inspector.post("Profiler.setSamplingInterval", { interval: 200 });
    await inspector.post("Profiler.start");
    const result = await work();
    const { profile } = await inspector.post("Profiler.stop");
    writeFileSync(path, JSON.stringify(profile));
    return result;
  } finally {
    inspector.disconnect();
  }
}
