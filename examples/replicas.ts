// Replicas of a ledger in separate processes agree on a hash and find where they fork, and a light client checks proofs.
import { fork } from "node:child_process";
import { once } from "node:events";
import { HashMap, hashOf, openMemory, sync, Vector, verifyProof } from "merkle-cells";
import { connect } from "merkle-cells/http";
import { serve } from "merkle-cells/server";

type Transfer = readonly [from: string, to: string, amount: bigint];

interface Ledger {
  log: Vector<Transfer>;
  balances: HashMap<string, bigint>;
}

const ACCOUNTS = 10_000;
const account = (n: number): string => `acct-${n % ACCOUNTS}`;

function apply({ log, balances }: Ledger, transfer: Transfer): Ledger {
  const [from, to, amount] = transfer;
  return {
    log: log.push(transfer),
    balances: balances.update(from, (n = 0n) => n - amount).update(to, (n = 0n) => n + amount),
  };
}

function withBlock(ledger: Ledger, amount: bigint): Ledger {
  const ids = Array.from({ length: 100 }, (_, i) => ledger.log.size + i);
  return ids.map((id): Transfer => [account(id * 7), account(id * 13 + 1), amount]).reduce(apply, ledger);
}

/** Every replica runs the same 20 blocks, and then 5 in which the amount is its own. */
async function runReplica(amount: bigint): Promise<void> {
  const store = openMemory();
  const balances = HashMap.from(Array.from({ length: ACCOUNTS }, (_, n): [string, bigint] => [account(n), 1000n]));
  await store.commit("main", { log: Vector.empty(), balances });
  for (let block = 0; block < 25; block++) {
    const { id } = await store.update<Ledger>("main", (ledger) => withBlock(ledger, block < 20 ? 1n : amount));
    if (block === 19) await store.branch("checkpoint", id);
  }
  const server = await serve(store, { port: 0 });
  process.send?.(server.url);
  await once(process, "disconnect");
  await server.close();
}

async function runObserver(): Promise<void> {
  const children = ["2", "3"].map((amount) => fork(process.argv[1], [amount]));
  const [ann, bob] = await Promise.all(children.map(async (child) => connect((await once(child, "message"))[0])));

  const [annsCheckpoint, bobsCheckpoint] = [await ann.head("checkpoint"), await bob.head("checkpoint")];
  if (annsCheckpoint === undefined || bobsCheckpoint === undefined) throw new Error("A replica has no checkpoint");
  const agreed = annsCheckpoint.value;
  console.log(`After 20 blocks the replicas ${agreed.equals(bobsCheckpoint.value) ? "agree" : "differ"}: ${agreed}`);

  const [anns, bobs] = [(await ann.checkout("main")) as Ledger, (await bob.checkout("main")) as Ledger];
  const shared = await ann.resolve(() => anns.log.commonPrefixLength(bobs.log));
  const cellsRead = ann.metrics.cellsRead + bob.metrics.cellsRead;
  console.log(`Their logs of ${anns.log.size} fork at entry ${shared}, found by reading ${cellsRead} cells`);

  // A full node copies the agreed state, and makes proofs. The light client has only `agreed` and the proofs.
  const node = openMemory();
  await sync(ann, node, agreed);
  const balance = (ledger: Ledger): bigint | undefined => ledger.balances.get(account(7));
  const ofBalance = await node.prove(agreed, balance);
  console.log(`${ofBalance.length} bytes prove that ${account(7)} has ${verifyProof(agreed, ofBalance, balance)}`);

  const block = (ledger: Ledger): Ledger => withBlock(ledger, 2n);
  const ofBlock = await node.prove(agreed, block);
  const next = hashOf(verifyProof(agreed, ofBlock, block));
  console.log(`${ofBlock.length} bytes prove that the next block leads to ${next}`);
  for await (const commit of ann.log("main"))
    if (commit.value.equals(next)) console.log("The first replica has that state");

  await Promise.all([ann.close(), bob.close()]);
  for (const child of children) child.disconnect();
}

await (process.argv[2] === undefined ? runObserver() : runReplica(BigInt(process.argv[2])));
