import { expect, it, onTestFinished } from "vitest";
import { HAS_POSTGRES, PASSWORD, PostgresServer } from "../support/postgres.js";
import { Cli } from "./support.js";

it.skipIf(!HAS_POSTGRES)("works on PostgreSQL, makes no store to read, and never shows the password", async () => {
  const server = await PostgresServer.create();
  onTestFinished(() => server.remove());
  const cli = new Cli();
  const { url } = server.fresh();
  const messages = [await cli.fails("--store", url, "heads"), await cli.fails("--store", url, "stats")];
  for (const message of messages) expect(message).toMatch(/no store/);
  await cli.ok("--store", url, "import", cli.file("t.csv", "id,v\na,1\n"), "--key", "id");
  expect(await cli.json("--store", url, "get", "main", "a")).toEqual({ id: "a", v: "1" });
  for (const wrong of [
    url.replace(PASSWORD, `${PASSWORD}x`),
    url.replace("postgres", "postgre"),
    url.replace("//", "/"),
  ]) {
    messages.push(await cli.fails("--store", wrong, "heads"));
  }
  messages.push(await cli.fails(`--stroe=${url}`, "heads"), await cli.fails(url, "heads"), await cli.fails("log", url));
  expect(messages.join("\n")).not.toContain(PASSWORD);
});

it("takes no mistyped URL for a folder", async () => {
  const cli = new Cli();
  for (const location of ["redis://127.0.0.1:0/x", "postgres:/127.0.0.1:0/x", ""]) {
    expect(await cli.fails("--store", location, "import", cli.file("t.json", "1"))).toMatch(/^A store is a folder, or/);
  }
});

it("takes no network address for a folder", async () => {
  const cli = new Cli();
  for (const location of ["localhost:0", "127.0.0.1:0/x", "[::1]:0", "ann@localhost:backup", "localhost:/backup"]) {
    expect(await cli.fails("--store", location, "heads")).toMatch(/looks like a network address/);
  }
  for (const location of ["./localhost:0", "C:/backup", "2026-01-01T10:30:00"]) {
    expect(await cli.fails("--store", location, "heads")).toMatch(/^There is no store at/);
  }
});

it("says how to get a store where the default one is absent", async () => {
  expect(await new Cli().fails("--store", ".merkle-cells", "log")).toMatch(/no store.*import.*--store/);
});
