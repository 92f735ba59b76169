import type { Digest } from "../../../../encoding/hash.js";
import { checkFrame, openFrame } from "../format/frame.js";
import { readWholeContents } from "../read/contents.js";
import type { Pack } from "../read/pack.js";
import type { PartLoader } from "../read/parts.js";
import { BLOCK_BYTES, type BuiltPack, FAST, PackBuilder } from "./pack-builder.js";

/** One pack with the cells of several, which come newest first. Full blocks are copied without being decompressed. */
export async function copyPacks(packs: readonly Pack[], loader: PartLoader): Promise<BuiltPack> {
  const builder = new PackBuilder(FAST);
  await Promise.allSettled(packs.map((pack) => pack.open()));
  for (const pack of packs) {
    const { digests, sizes } = await readWholeContents(pack, loader);
    const blocks = Array.from({ length: pack.blockCount }, (_, i) => pack.block(i));
    const { blockFirsts } = pack.table;
    try {
      for (const [i, frame] of (await Promise.all(loader.frames(blocks))).entries()) {
        const own = digests.slice(blockFirsts[i], blockFirsts[i + 1]);
        if (checkFrame(frame) >= BLOCK_BYTES / 2 && own.every((digest) => digest && !builder.has(digest))) {
          builder.addFrame(frame, own as Digest[], sizes.subarray(blockFirsts[i]));
          continue;
        }
        const block = blocks[i].value ?? blocks[i].parse(await openFrame(frame));
        for (const [slot, digest] of own.entries()) if (digest) builder.add(digest, block.cell(slot));
      }
    } catch (error) {
      throw loader.blame(pack.name, error);
    }
  }
  return builder.finish();
}
