import { open, rm } from "node:fs/promises";
import { InvalidValueError } from "../../../errors.js";
import { isKey, PUBLIC_PREFIX, SECRET_PREFIX } from "../../../signing/keys.js";
import type { AddCommand, Context } from "../../context.js";
import { DEFAULT_HEAD } from "../../options.js";
import { findHead } from "../../rev.js";

/** More than a key and any white space around it. A larger file is not read to its end. */
const MAX_KEY_FILE_BYTES = 1024;

export const addKeygen: AddCommand = (program, context) => {
  program
    .command("keygen")
    .description("make a key pair for signing heads, and print the public key")
    .argument("[file]", "the new file for the secret key, which only you can read")
    .option("--key-file <file>", "the same, as sign takes it")
    .action(async (argument: string | undefined, { keyFile }: { keyFile?: string }) => {
      const file = argument ?? keyFile;
      if (file === undefined || (argument && keyFile)) throw new InvalidValueError("Name one file for the secret key");
      const { generateKeyPair } = await import("../../../signing/ed25519.js");
      const { publicKey, secretKey } = generateKeyPair();
      await writeSecret(file, `${secretKey}\n`);
      await context.result({ publicKey, file }, publicKey);
    });
};

export const addSign: AddCommand = (program, context) => {
  program
    .command("sign")
    .description("sign the commit that a head is at")
    .requiredOption("--key-file <file>", "holds the secret key, as keygen wrote it")
    .option("--head <name>", "the head to sign", DEFAULT_HEAD)
    .action(async ({ keyFile, head }: { keyFile: string; head: string }) => {
      const secretKey = await readSecret(keyFile, context);
      const { publicKeyOf } = await import("../../../signing/ed25519.js");
      const { signHead } = await import("../../../sync/signed-heads.js");
      const store = await context.openStore();
      const { id } = await signHead(store, head, secretKey, { expect: await findHead(store, head) });
      const publicKey = publicKeyOf(secretKey);
      await context.result({ head, commit: id, publicKey }, `Signed ${head} at ${id} with ${publicKey}`);
    });
};

/** The file has its mode from the start, and one that exists is never replaced. */
async function writeSecret(path: string, text: string): Promise<void> {
  const file = await open(path, "wx", 0o600);
  try {
    await file.writeFile(text);
    await file.sync();
  } catch (error) {
    await rm(path, { force: true });
    throw error;
  } finally {
    await file.close();
  }
}

async function readSecret(path: string, context: Context): Promise<string> {
  if (path.startsWith(SECRET_PREFIX)) throw new InvalidValueError("--key-file takes the key's file, and not the key");
  const file = await open(path);
  try {
    const stats = await file.stat();
    if (stats.isDirectory()) throw new InvalidValueError(`${path} is a folder, and not a key file`);
    const { buffer, bytesRead } = await file.read(Buffer.alloc(MAX_KEY_FILE_BYTES));
    const isUtf16 = buffer[0] === 0xff && buffer[1] === 0xfe;
    const text = buffer.toString(isUtf16 ? "utf16le" : "utf8", 0, bytesRead).trim();
    if (isKey(text, PUBLIC_PREFIX))
      throw new InvalidValueError(`${path} holds a public key: signing takes the secret key`);
    if (!isKey(text, SECRET_PREFIX))
      throw new InvalidValueError(`${path} does not hold a secret key: keygen makes one`);
    if (process.platform !== "win32" && stats.isFile() && stats.mode & 0o077) {
      context.warn(`Other users have access to ${path}: run chmod 600 on it`);
    }
    return text;
  } finally {
    await file.close();
  }
}
