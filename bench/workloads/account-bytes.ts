// Accounts for the stores that hold only bytes: twelve bytes each, with no codec to pay for.
import { type Account, credited } from "./ledger.js";

export function accountBytes({ balance, nonce }: Account): Uint8Array {
  const bytes = Buffer.alloc(12);
  bytes.writeBigUInt64BE(balance);
  bytes.writeUInt32BE(nonce, 8);
  return bytes;
}

export function readAccount(bytes: Uint8Array | null | undefined): Account {
  if (!bytes) throw new Error("An account is missing");
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return { balance: buffer.readBigUInt64BE(), nonce: buffer.readUInt32BE(8) };
}

export const creditedBytes = (bytes: Uint8Array | null | undefined): Uint8Array =>
  accountBytes(credited(readAccount(bytes)));
