import type { Hash } from "../../encoding/hash.js";
import type { Commit } from "../heads/commit.js";
import type { Problem } from "../verify/verify.js";

/**
 * What became of a head or a tag.
 * - `saved`: it is at its last commit.
 * - `rewritten`: it has its last value, but a commit in its history is lost, so the later commits have new ids.
 * - `rolled back`: its last value is lost, and it is at the newest commit whose value is whole.
 * - `from replica`: its last commit is unknown, and it is where the replica has it.
 * - `lost`: the new store does not have it.
 */
export type SalvageOutcome = "saved" | "rewritten" | "rolled back" | "from replica" | "lost";

/** A head or a tag of a salvaged store. */
export interface SalvagedHead {
  readonly name: string;
  readonly isTag: boolean;
  readonly outcome: SalvageOutcome;
  /** Its last commit in the damaged store, if that is known. */
  readonly before?: Hash;
  /** Its commit in the new store, unless it is lost. */
  readonly after?: Hash;
}

/** What `salvage` saved, and what it could not. */
export interface SalvageReport {
  /** Whether every head and tag is certainly saved, no commit or value is known to be lost, and the new store verifies. */
  readonly ok: boolean;
  /** What is wrong with the damaged store's files. */
  readonly damage: readonly string[];
  /** How many cells the new store was given. */
  readonly cells: number;
  /** How many cells were read from `repairFrom`. */
  readonly repaired: number;
  readonly heads: readonly SalvagedHead[];
  /** Whether a head may have moved, or been made, without a trace. That takes damage to a store that has no sound witness. */
  readonly headsInDoubt: boolean;
  /** The commits that a head or another commit names, and that could not be read. Their parents are unknown. */
  readonly lostCommits: readonly Hash[];
  /** The commits whose values are lost, by their ids in the damaged store. */
  readonly lostValues: readonly Hash[];
  /** How many older commits have no value, where `gc` or a shallow sync is as likely a cause as the damage. */
  readonly absentValues: number;
  /** If a head was not saved: the whole commits that no head reaches, newest first. `branch` keeps one from `gc`. */
  readonly detached: readonly Commit[];
  /** What `verify` finds in the new store. */
  readonly problems: readonly Problem[];
}
