import type { Command, Option } from "commander";

/**
 * Rewrites `-m -V2` as `--message=-V2`. The program looks for its own options before a command takes the values of its
 * options, so it would read such a value as `-V`, print the version, and exit as if all were well.
 */
export function joinOptionValues(args: readonly string[], program: Command): string[] {
  const joined: string[] = [];
  let command: Command | undefined;
  const takingValue = (options: readonly Option[] = [], flag: string): Option | undefined =>
    options.find(({ required, short, long }) => required && (flag === short || flag === long));
  for (let at = 0; at < args.length; at++) {
    const arg = args[at];
    if (arg === "--") return [...joined, ...args.slice(at)];
    const option = takingValue(program.options, arg) ?? takingValue(command?.options, arg);
    if (option && at + 1 < args.length) joined.push(`${option.long}=${args[++at]}`);
    else {
      command ??= program.commands.find((one) => one.name() === arg);
      joined.push(arg);
    }
  }
  return joined;
}
