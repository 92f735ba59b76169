import { readFile } from "node:fs/promises";
import { InvalidValueError } from "../../../errors.js";

export const TOKEN_VARIABLE = "MERKLE_CELLS_TOKEN";

/**
 * The token in `file`, or else in an environment variable, or else in the file that the same variable with _FILE names.
 * No option takes the token itself, as every user of a machine can see a command's arguments.
 */
export async function readToken(
  { env }: { readonly env: NodeJS.ProcessEnv },
  file?: string,
  variable = TOKEN_VARIABLE,
): Promise<string | undefined> {
  const given = env[variable]?.trim();
  if (file === undefined && given) return given;
  const path = file ?? (env[`${variable}_FILE`] || undefined);
  if (path === undefined) return undefined;
  const token = (await readFile(path, "utf8")).trim();
  if (token === "") throw new InvalidValueError(`The token file ${path} is empty`);
  return token;
}
