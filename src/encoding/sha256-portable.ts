import { toLatin1 } from "./bytes.js";

/*
 * SHA-256 as in FIPS 180-4, for platforms without `node:crypto`. WebCrypto is asynchronous, and a library's general
 * hash classes would add 1.5 kB to the smallest bundle, and take over twice as long on a short key.
 */

/** The first 32 bits of the fractional parts of the square or cube roots of the first `count` primes. */
function rootsOfPrimes(count: number, degree: bigint): Int32Array {
  const primes: bigint[] = [];
  for (let n = 2n; primes.length < count; n++) if (primes.every((prime) => n % prime)) primes.push(n);
  return Int32Array.from(primes, (prime) => {
    let root = 0n;
    for (let bit = 1n << 35n; bit; bit >>= 1n) if ((root | bit) ** degree <= prime << (32n * degree)) root |= bit;
    return Number(root);
  });
}

const INITIAL_STATE = /* @__PURE__ */ rootsOfPrimes(8, 2n);
const ROUND_CONSTANTS = /* @__PURE__ */ rootsOfPrimes(64, 3n);

const state = /* @__PURE__ */ new Int32Array(8);
const schedule = /* @__PURE__ */ new Int32Array(64);

/** The last one or two blocks of a message, with their padding, and then the digest. */
const scratch = /* @__PURE__ */ new Uint8Array(128);

const rotate = (word: number, bits: number): number => (word >>> bits) | (word << (32 - bits));

/** Adds the 64 bytes at `start` to the state. */
function compress(bytes: Uint8Array, start: number): void {
  const w = schedule;
  for (let i = 0, at = start; i < 16; i++, at += 4) {
    w[i] = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
  }
  for (let i = 16; i < 64; i++) {
    const x = w[i - 15];
    const y = w[i - 2];
    w[i] =
      (w[i - 16] +
        (rotate(x, 7) ^ rotate(x, 18) ^ (x >>> 3)) +
        w[i - 7] +
        (rotate(y, 17) ^ rotate(y, 19) ^ (y >>> 10))) |
      0;
  }
  let { 0: a, 1: b, 2: c, 3: d, 4: e, 5: f, 6: g, 7: h } = state;
  for (let i = 0; i < 64; i++) {
    const t1 =
      (h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + ((e & f) ^ (~e & g)) + ROUND_CONSTANTS[i] + w[i]) | 0;
    const t2 = ((rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) ^ (a & c) ^ (b & c))) | 0;
    h = g;
    g = f;
    f = e;
    e = (d + t1) | 0;
    d = c;
    c = b;
    b = a;
    a = (t1 + t2) | 0;
  }
  state[0] += a;
  state[1] += b;
  state[2] += c;
  state[3] += d;
  state[4] += e;
  state[5] += f;
  state[6] += g;
  state[7] += h;
}

function writeWord(word: number, at: number): void {
  for (let i = 0; i < 4; i++) scratch[at + i] = word >>> (24 - 8 * i);
}

/** SHA-256 as 32 Latin-1 characters. */
export function sha256(bytes: Uint8Array): string {
  const { length } = bytes;
  const rest = length % 64;
  state.set(INITIAL_STATE);
  for (let at = 0; at < length - rest; at += 64) compress(bytes, at);
  const end = rest < 56 ? 64 : 128;
  scratch.fill(0);
  for (let i = 0; i < rest; i++) scratch[i] = bytes[length - rest + i];
  scratch[rest] = 0x80;
  writeWord(Math.floor(length / 2 ** 29), end - 8);
  writeWord(length << 3, end - 4);
  for (let at = 0; at < end; at += 64) compress(scratch, at);
  for (let i = 0; i < 8; i++) writeWord(state[i], 4 * i);
  return toLatin1(scratch, 0, 32);
}
