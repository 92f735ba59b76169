import { writeFile } from "node:fs/promises";
import { Option } from "commander";
import { concatBytes } from "../../../encoding/bytes.js";
import { Hash } from "../../../encoding/hash.js";
import { InvalidProofError, InvalidValueError } from "../../../errors.js";
import { lookupPath } from "../../../files/data/lookup.js";
import { writeJson } from "../../../files/data/write-json.js";
import { DEFAULT_MAX_BYTES, HEADER } from "../../../proofs/format.js";
import { verifyProof } from "../../../proofs/verify.js";
import { validate } from "../../../structures/values/value-api.js";
import type { AddCommand, Context } from "../../context.js";
import { formatBytes } from "../../format.js";
import { KEYS_HELP, REV_HELP, wholeNumber } from "../../options.js";
import { resolveRev } from "../../rev.js";
import { Input } from "../data/input.js";

/** What both commands run. Validating what the keys lead to reads all of it, so the proof is enough to print it. */
function queryOf(keys: readonly string[]): (value: unknown) => unknown {
  return (value) => {
    const found = lookupPath(value, keys);
    if (found !== undefined) validate(found);
    return found;
  };
}

function maxBytesOption(): Option {
  return new Option("--max-bytes <bytes>", "the most bytes of cells that the proof may hold")
    .argParser(wholeNumber(1))
    .default(DEFAULT_MAX_BYTES);
}

export const addProve: AddCommand = (program, context) => {
  program
    .command("prove")
    .description("write a proof of what the keys lead to, or that they lead to nothing")
    .argument("<rev>", REV_HELP)
    .argument("[key...]", KEYS_HELP)
    .option("-o, --output <file>", "write the proof to a file, and not to standard output")
    .addOption(maxBytesOption())
    .action(async (rev: string, keys: string[], { output, maxBytes }: { output?: string; maxBytes: number }) => {
      const file = output === "-" ? undefined : output;
      if (file === undefined && !context.json && context.io.stdout.isTTY) {
        throw new InvalidValueError("A proof is not text: give --output FILE, or redirect standard output");
      }
      const store = await context.openStore();
      const { hash } = await resolveRev(store, rev);
      const proof = await store.prove(hash, queryOf(keys), { ...context.longCall(), maxBytes });
      const about = `a proof of ${formatBytes(proof.length)} for the value ${hash}`;
      const json = { hash, keys, bytes: proof.length };
      if (file !== undefined) {
        await writeFile(file, proof);
        await context.result({ ...json, file }, `${file}: ${about}`);
      } else if (context.json) {
        await context.result({ ...json, proof });
      } else {
        await context.output.write([proof]);
        if (context.io.stderr.isTTY) context.warn(`Wrote ${about}`);
      }
    });
};

export const addVerifyProof: AddCommand = (program, context) => {
  program
    .command("verify-proof")
    .description('check a proof with no store, and print what the keys lead to as JSON, or "absent"')
    .argument("<hash>", "the hash of the value, from a source that you trust")
    .argument("<file>", "the proof, or - for standard input")
    .argument("[key...]", KEYS_HELP)
    .addOption(maxBytesOption())
    .action(async (text: string, file: string, keys: string[], { maxBytes }: { maxBytes: number }) => {
      const hash = Hash.parse(text);
      const value = verifyProof(hash, await readProof(file, maxBytes, context), queryOf(keys), { maxBytes });
      if (value === undefined) await context.result({ hash, keys, found: false }, "absent");
      else await context.output.write(writeJson(context.json ? { hash, keys, found: true, value } : value));
    });
};

/** A proof is never longer than its header and its cells. */
async function readProof(path: string, maxBytes: number, context: Context): Promise<Uint8Array> {
  const input = await Input.open(path, context);
  const pieces: Uint8Array[] = [];
  for await (const piece of input) {
    if (input.bytesRead > HEADER.length + maxBytes) {
      throw new InvalidProofError(`${input.name} has more than ${maxBytes} bytes: raise --max-bytes to allow it`);
    }
    pieces.push(piece);
  }
  return concatBytes(pieces);
}
