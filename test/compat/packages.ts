import { root } from "../../scripts/entries.js";
import { buildRelease, loadEntry, releases } from "../../scripts/releases.js";

type Api = typeof import("merkle-cells") &
  typeof import("merkle-cells/car") &
  typeof import("merkle-cells/http") &
  typeof import("merkle-cells/level") &
  typeof import("merkle-cells/postgres") &
  typeof import("merkle-cells/server");

/** A built package, with the exports of the entries that these tests use. */
export type Package = Api & { readonly folder: string };

function load(folder: string): Package {
  const entries = ["", "/car", "/http", "/level", "/postgres", "/server"];
  return Object.assign({ folder }, ...entries.map((entry) => loadEntry(folder, `merkle-cells${entry}`)));
}

export const today = load(root);

export const released = releases.map((release) => ({ version: release.version, old: load(buildRelease(release)) }));
