import { buildRelease, releases } from "../../scripts/releases.js";

/** Builds the releases before the test files start, so that each is built once. */
export function setup(): void {
  for (const release of releases) buildRelease(release);
}
