// Three validators in separate processes run the same blocks and sign the same commits. A follower takes what two of
// them signed, archives it and prunes, and a light client checks all that it is told. docs/ledger.md explains it.
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  type Commit,
  type Hash,
  HashMap,
  openMemory,
  type Store,
  sync,
  type Trust,
  UntrustedError,
  Vector,
  verifyProof,
} from "merkle-cells";
import { connect } from "merkle-cells/http";
import { openLevel } from "merkle-cells/level";
import { openPacks } from "merkle-cells/packs";
import { serve } from "merkle-cells/server";
import { generateKeyPair, signHead, trustedHead } from "merkle-cells/signing";

type Transfer = readonly [from: string, to: string, amount: bigint];

/** One record under one head, so a block changes both structures or neither. */
interface Ledger {
  height: number;
  log: Vector<Transfer>;
  balances: HashMap<string, bigint>;
}

/** What a consensus protocol decides. All that goes into a commit is in here, its time included. */
interface Block {
  parent: string;
  time: number;
  transfers: Transfer[];
}

const ACCOUNTS = 10_000;
const GENESIS_TIME = Date.UTC(2026, 0, 1);
const account = (n: number): string => `acct-${n % ACCOUNTS}`;

function apply(ledger: Ledger, transfer: Transfer): Ledger {
  const [from, to, amount] = transfer;
  const funds = ledger.balances.get(from) ?? 0n;
  if (amount < 0n || funds < amount) return ledger;
  const balances = ledger.balances.set(from, funds - amount).update(to, (n = 0n) => n + amount);
  return { ...ledger, log: ledger.log.push(transfer), balances };
}

/** Runs a block and signs the result. If its parent is not the head, this is a reorganisation. */
async function validate(store: Store, secretKey: string, { parent, time, transfers }: Block): Promise<Commit> {
  await store.branch("main", parent, { expect: await store.head("main") });
  // The height makes every block change the value, so an empty one has a commit too.
  const run = (ledger: Ledger): Ledger => transfers.reduce(apply, { ...ledger, height: ledger.height + 1 });
  const commit = await store.update<Ledger>("main", run, { time });
  return signHead(store, "main", secretKey, { expect: commit });
}

/** Serves its store, and answers each block from the parent process with the commit that it reached. */
async function runValidator(): Promise<void> {
  const { publicKey, secretKey } = generateKeyPair();
  const store = openMemory();
  const balances = HashMap.from(Array.from({ length: ACCOUNTS }, (_, n): [string, bigint] => [account(n), 1000n]));
  const genesis = await store.commit("main", { height: 0, log: Vector.empty(), balances }, { time: GENESIS_TIME });
  const server = await serve(store, { port: 0 });
  process.on("message", async (block: Block) => process.send?.(`${(await validate(store, secretKey, block)).id}`));
  process.send?.({ url: server.url, publicKey, genesis: `${genesis.id}` });
  await once(process, "disconnect");
  await server.close();
}

async function startValidator() {
  const child = fork(process.argv[1], ["validator"], { serialization: "advanced" });
  const [{ url, publicKey, genesis }] = (await once(child, "message")) as Record<string, string>[];
  async function run(block: Block): Promise<string> {
    child.send(block);
    return (await once(child, "message"))[0];
  }
  return { store: connect(url), publicKey, genesis, run, stop: () => child.disconnect() };
}

function makeBlock(parent: string, height: number, amount = 1n): Block {
  const ids = Array.from({ length: 100 }, (_, i) => height * 100 + i);
  const transfers = ids.map((id): Transfer => [account(id * 7), account(id * 13 + 1), amount]);
  return { parent, time: GENESIS_TIME + height * 1000, transfers };
}

/** Keeps a commit id and the hash of the log. It trusts the validators' keys, and neither the node nor its proofs. */
class LightClient {
  private last: { commit: Hash; logSize: number; logHash: Hash } | undefined;

  constructor(private readonly trust: Trust) {}

  /** `prove` stands for a request to a full node. */
  async balanceOf(name: string, node: Store, prove: Store["prove"]): Promise<{ balance?: bigint; bytes: number }> {
    const { last } = this;
    const { id, value } = await trustedHead(node, "main", { ...this.trust, after: last?.commit });
    const query = ({ balances, log }: Ledger) => ({
      balance: balances.get(name),
      log,
      start: log.slice(0, last?.logSize ?? 0),
    });
    const proof = await prove(value, query);
    const { balance, log, start } = verifyProof(value, proof, query);
    if (last && !start.hash.equals(last.logHash)) throw new Error("The validators have rewritten the log");
    this.last = { commit: id, logSize: log.size, logHash: log.hash };
    return { balance, bytes: proof.length };
  }
}

async function runNetwork(folder: string): Promise<void> {
  const validators = await Promise.all(Array.from({ length: 3 }, startValidator));
  const [ann, bob] = validators;
  const trust = { keys: validators.map((validator) => validator.publicKey), threshold: 2 };
  const [follower, archive] = [await openLevel(join(folder, "follower")), await openPacks(join(folder, "archive"))];
  const light = new LightClient(trust);

  // Each validator has only its own signatures. A relay collects them, and nobody has to trust it.
  const relay = openMemory();
  const relayServer = await serve(relay, { port: 0 });
  const upstream = connect(relayServer.url);

  async function follow(sources = validators): Promise<string> {
    // `force` lets the relay drop a fork that the validators have abandoned.
    for (const { store } of sources) await sync(store, relay, "main", { force: true });
    await sync(upstream, follower, "main", { trust });
    await sync(follower, archive, "main");
    await follower.gc({ keep: 2 });
    return `${(await follower.head("main"))?.id}`;
  }

  async function decide(block: Block): Promise<string> {
    const commits = new Set(await Promise.all(validators.map((validator) => validator.run(block))));
    assert.deepEqual(commits, new Set([await follow()]));
    return [...commits][0];
  }

  async function checkBalance(): Promise<void> {
    const { balance, bytes } = await light.balanceOf(account(700), upstream, follower.prove.bind(follower));
    console.log(
      `The light client: ${account(700)} has ${balance}, and the log only grew. The proof has ${bytes} bytes`,
    );
  }

  let head = ann.genesis;
  for (let height = 1; height <= 3; height++) head = await decide(makeBlock(head, height));
  console.log(`After 3 blocks, the validators and the follower are all at ${head}`);
  await checkBalance();

  const abandoned = await ann.run(makeBlock(head, 4, 500n));
  assert.equal(await follow([ann]), head);
  console.log("One validator signs a block alone, and the follower stays where it is");

  head = await decide(makeBlock(head, 4));
  const [lost, kept] = [await ann.store.checkout<Ledger>(abandoned), await bob.store.checkout<Ledger>("main")];
  const shared = await ann.store.resolve(() => lost?.log.commonPrefixLength((kept as Ledger).log));
  console.log(`Another block wins, so that validator reorganises from entry ${shared} of the log to ${head}`);
  await checkBalance();

  await relay.branch("main", ann.genesis, { expect: head });
  await assert.rejects(sync(upstream, follower, "main", { trust }), UntrustedError);
  await assert.rejects(checkBalance(), UntrustedError);
  console.log("The relay rolls its head back, and both the follower and the light client refuse it");

  const first = (await archive.checkout<Ledger>(ann.genesis)) as Ledger;
  await assert.rejects(follower.checkout(ann.genesis));
  const balance = await archive.resolve(() => first.balances.get(account(700)));
  console.log(`The follower has pruned the first state, and the archive has it: ${account(700)} had ${balance}`);

  await Promise.all([follower, archive, upstream, ...validators.map(({ store }) => store)].map((one) => one.close()));
  await relayServer.close();
  for (const validator of validators) validator.stop();
}

if (process.argv[2] === "validator") {
  await runValidator();
} else {
  const folder = await mkdtemp(join(tmpdir(), "replicas-"));
  await runNetwork(folder).finally(() => rm(folder, { recursive: true, force: true }));
}
