import { ChunkedBlob } from "../../blob/blob.js";
import { Vector } from "../../vector/vector.js";
import { nodeAnchor, runAnchor } from "./anchors.js";
import { addedBy, endOf, type Hunk, hunkBetween, type Point, pairedIn, removedBy, startOf } from "./hunk.js";
import { Matcher } from "./matcher.js";
import type { SequenceView } from "./sequence-view.js";
import { type EditCosts, LOOK_AHEAD, type Script, shortestEdit } from "./shortest-edit.js";

/*
 * Note [Aligning]
 *
 * Two sequences are split into regions, from left to right, until each is equal or is a hunk.
 *
 * 1. The equal elements at both ends of a region are dropped. If one side is then empty, it is a hunk.
 * 2. The shortest edit is searched for, a fixed number of edits ahead. If that finishes the region, or keeps far more
 *    elements than it edits, its hunks are used. The search sees the equal end too, so an edit among repeated elements
 *    falls as late as it can whatever comes before it, and a merge knows the same edit when both sides make it.
 * 3. Otherwise a long edit lies ahead, and the region is split at the nearest node that both sides have.
 * 4. With no such node, the edits are dense, and the search's hunks are used if they keep enough to be more than chance.
 * 5. Otherwise the region is split at the nearest short run that both sides have, and with none it is a hunk.
 */

/** Shifting the elements of a larger Vector would cost too much, so it is compared index by index. */
const MAX_SHIFTED_VECTOR = 1 << 24;

/** Hunks can outnumber the distinct elements read only in data that repeats. By this many more, the search stops. */
const MAX_REPEATED_HUNKS = 4096;

/** The elements that a search must keep, in steps 2 and 4. */
const KEEPS_PLENTY = 8 * LOOK_AHEAD;
const KEEPS_ENOUGH = LOOK_AHEAD / 2;

/** The length of a run that is not taken for chance. */
const ELEMENT_RUN = 4;
const BYTE_RUN = 16;

interface Region {
  readonly hunk: Hunk;
  /** `dense` once step 3 has found nothing. */
  readonly state: "open" | "dense" | "final";
}

/** The hunks that turn one view into another of its type, lazily and in order. See Note [Aligning]. */
export class Alignment {
  readonly forward: Matcher;
  private readonly backward: Matcher;
  private readonly isBytes: boolean;
  private readonly isByIndex: boolean;
  /** A stack: the next region is the last. */
  private readonly regions: Region[];
  private hunks = 0;

  constructor(
    readonly a: SequenceView,
    readonly b: SequenceView,
    isByIndex = false,
  ) {
    this.forward = new Matcher(a, b);
    this.backward = new Matcher(a, b, true);
    this.isBytes = a.value instanceof ChunkedBlob;
    this.isByIndex = isByIndex || (a.value instanceof Vector && Math.max(a.size, b.size) > MAX_SHIFTED_VECTOR);
    const shared = Math.min(a.size, b.size);
    const whole = hunkBetween([0, 0], [a.size, b.size]);
    this.regions = this.isByIndex ? splitAt(whole, [shared, shared]).reverse() : [{ hunk: whole, state: "open" }];
  }

  /** A call that throws loses nothing, so it can be retried after a miss. */
  next(): Hunk | undefined {
    for (let region = this.regions.at(-1); region !== undefined; region = this.regions.at(-1)) {
      if (region.state === "final") {
        this.hunks++;
        return this.regions.pop()?.hunk;
      }
      this.regions.splice(-1, 1, ...this.refine(region).reverse());
    }
    return undefined;
  }

  *[Symbol.iterator](): Generator<Hunk> {
    for (let hunk = this.next(); hunk !== undefined; hunk = this.next()) yield hunk;
  }

  private refine({ hunk, state }: Region): Region[] {
    const rest = this.trim(hunk); // Step 1
    if (removedBy(rest) === 0 && addedBy(rest) === 0) return [];
    const isOverLimit = this.hunks > MAX_REPEATED_HUNKS + this.a.distinctSize + this.b.distinctSize;
    if (pairedIn(rest) === 0 || isOverLimit) return [{ hunk: rest, state: "final" }];
    const ahead = hunkBetween(startOf(rest), endOf(hunk));
    const script = shortestEdit(this.forward, ahead, this.costsAt(ahead)); // Step 2
    if (script.isComplete || script.kept >= KEEPS_PLENTY) return this.follow(script, ahead, "open");
    const isEnough = !this.isBytes && script.kept >= KEEPS_ENOUGH;
    if (isEnough && (state === "dense" || this.isByIndex)) return this.follow(script, ahead, "dense");
    if (this.isByIndex) return [{ hunk: rest, state: "final" }];
    const node = nodeAnchor(this.forward, rest); // Step 3
    if (node) return splitAt(rest, node);
    if (isEnough) return this.follow(script, ahead, "dense"); // Step 4
    const run = runAnchor(this.forward, rest, this.isBytes ? BYTE_RUN : ELEMENT_RUN); // Step 5
    return run ? splitAt(rest, run) : [{ hunk: rest, state: "final" }];
  }

  private trim(hunk: Hunk): Hunk {
    const { aStart, aEnd, bStart, bEnd } = hunk;
    const front = this.forward.run(aStart, bStart, pairedIn(hunk));
    const back = this.backward.run(this.a.size - aEnd, this.b.size - bEnd, pairedIn(hunk) - front);
    return hunkBetween([aStart + front, bStart + front], [aEnd - back, bEnd - back]);
  }

  /** A hunk of bytes takes in short runs, so it can start or end with equal bytes. */
  private follow(script: Script, region: Hunk, state: Region["state"]): Region[] {
    const found = script.hunks.map((hunk): Region => ({ hunk: this.isBytes ? this.trim(hunk) : hunk, state: "final" }));
    return [...found, { hunk: hunkBetween(script.end, endOf(region)), state }];
  }

  /** Equal strings or records are most likely the same element, moved. Equal numbers are often chance. */
  private costsAt({ aStart }: Hunk): EditCosts {
    const first = this.a.at(aStart);
    const prefersKeeping = typeof first === "string" || (typeof first === "object" && first !== null);
    const shift = this.isByIndex ? Infinity : this.a.value instanceof Vector && !prefersKeeping ? 2 : 1;
    return { shift, prefersKeeping, minRun: this.isBytes ? BYTE_RUN / 2 : 1 };
  }
}

function splitAt(hunk: Hunk, point: Point): Region[] {
  return [hunkBetween(startOf(hunk), point), hunkBetween(point, endOf(hunk))].map((part) => ({
    hunk: part,
    state: "open",
  }));
}
