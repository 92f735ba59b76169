import { onTestFinished } from "vitest";
import type { Cli } from "../cli/support.js";

/** Runs `explore` until the test ends, and gives its address. */
export function startExplorer(cli: Cli, env?: Record<string, string>): Promise<string> {
  const stop = new AbortController();
  return new Promise((resolve, reject) => {
    const onOutput = (text: string) => resolve(/http:\S+/.exec(text)?.[0] ?? text);
    const running = cli.run(["explore", "--port", "0"], { signal: stop.signal, onOutput, env });
    running.then(({ stderr }) => reject(new Error(stderr)), reject);
    onTestFinished(async () => {
      stop.abort();
      await running;
    });
  });
}
