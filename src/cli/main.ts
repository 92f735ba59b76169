#!/usr/bin/env node
import { run } from "./run.js";

/** How long a command has to stop by itself. Exiting without it is safe: a head moves last, in one write. */
const GRACE_MS = 5000;

const stop = new AbortController();
for (const [name, status] of [
  ["SIGINT", 130],
  ["SIGTERM", 143],
] as const) {
  process.on(name, () => {
    if (stop.signal.aborted) process.exit(status);
    stop.abort(status);
    setTimeout(() => process.exit(status), GRACE_MS).unref();
  });
}

process.exitCode = await run(process.argv.slice(2), {
  // Touching standard input changes its mode, so only a command that reads it does.
  get stdin() {
    return process.stdin;
  },
  stdout: process.stdout,
  stderr: process.stderr,
  env: process.env,
  signal: stop.signal,
});
// A command that only reads may have left a scan running.
if (stop.signal.aborted) process.stdout.write("", () => process.exit());
