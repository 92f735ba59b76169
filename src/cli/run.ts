import { createRequire } from "node:module";
import { getSystemErrorMap } from "node:util";
import { Command, CommanderError, Option } from "commander";
import { messageOf, NoStoreError, UnauthorizedError } from "../errors.js";
import { loadCommands } from "./commands/index.js";
import { TOKEN_VARIABLE } from "./commands/sync/token.js";
import { type AddCommand, Context, DEFAULT_STORE, DEFAULT_WAIT_SECONDS, type Io } from "./context.js";
import { joinOptionValues } from "./option-values.js";
import { wholeNumber } from "./options.js";

/** Runs one command line and gives its exit status: 0, 1 for a failure, 2 for wrong usage, 130 after Ctrl-C. */
export async function run(args: readonly string[], io: Io): Promise<number> {
  const program = new Command("merkle-cells");
  const context = new Context(io, () => program.opts());
  try {
    try {
      const commands = /^(-V|--version)$/.test(args[0]) ? [] : await loadCommands(commandName(args));
      await define(program, context, commands).parseAsync(joinOptionValues(args, program), { from: "user" });
    } finally {
      await context.close();
    }
    return context.exitCode;
  } catch (error) {
    return report(error, context);
  }
}

/** The first argument after the program's own options. */
function commandName(args: readonly string[]): string | undefined {
  let at = 0;
  while (/^--(json$|(store|wait)(=|$))/.test(args[at])) at += /^--(store|wait)$/.test(args[at]) ? 2 : 1;
  return args[at];
}

function define(program: Command, context: Context, commands: readonly AddCommand[]): Command {
  const { stdout, stderr } = context.io;
  const { version } = createRequire(import.meta.url)("../../package.json");
  program
    .description("Keep versions of data, tables and folders by hash: stored once, compared and synced by difference.")
    .version(version)
    .addOption(new Option("--store <path|url>", `the store (default: $MERKLE_CELLS_STORE, or ${DEFAULT_STORE})`))
    .option(
      "--wait <seconds>",
      `how long to wait for a store that another process has open (default: ${DEFAULT_WAIT_SECONDS})`,
      wholeNumber(0),
    )
    .option("--json", "print the result as JSON")
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ writeOut: (text) => stdout.write(text), writeErr: (text) => stderr.write(text) })
    .exitOverride();
  for (const add of commands) add(program, context);
  for (const command of [program, ...program.commands]) {
    command.configureOutput({ outputError: (text) => context.warn(usageError(text, command)) });
  }
  return program;
}

/** A wrong number of arguments is shown with those that the command takes. */
function usageError(text: string, command: Command): string {
  const message = oneLine(text.replace(/^error: /, ""));
  if (!/^(missing required argument|too many arguments)/.test(message)) return message;
  return `${message.replace(/\.$/, "")}. Usage: merkle-cells ${command.name()} ${command.usage()}`;
}

function report(error: unknown, context: Context): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  // The reader has what it wanted, as in `merkle-cells log | head -1`.
  if (context.output.isClosed) return context.exitCode;
  if (context.signal.aborted) {
    context.warn("Interrupted");
    return typeof context.signal.reason === "number" ? context.signal.reason : 130;
  }
  context.warn(oneLine(explain(error, context.io)));
  if (context.io.env.MERKLE_CELLS_DEBUG && error instanceof Error) context.io.stderr.write(`${error.stack}\n`);
  return 1;
}

/** Shortens Node's system errors, and adds the advice about flags and variables that the library cannot give. */
function explain(error: unknown, { env }: Io): string {
  const { errno, path } = (error ?? {}) as NodeJS.ErrnoException;
  const cause = errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1];
  if (cause && path) return `${path}: ${cause}`;
  const message = messageOf(error);
  if (error instanceof NoStoreError && error.location === DEFAULT_STORE) {
    return `${message}: import, snapshot and pull make one, and --store names another`;
  }
  return error instanceof UnauthorizedError && !env[TOKEN_VARIABLE] ? `${message}: set $${TOKEN_VARIABLE}` : message;
}

const oneLine = (text: string): string => text.trim().replace(/\s*\n\s*/g, " ");
