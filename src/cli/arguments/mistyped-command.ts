import { loadConfig } from "../../config/load.ts";
import { unknownAlias } from "../../config/roles.ts";
import { closestMatch } from "../../config/suggest.ts";
import { createContext } from "../../context.ts";
import { hasCode, Oidc2awsError } from "../../errors.ts";
import { withTokenRoles } from "../../identity/roles/cached.ts";
import { evalHint, quoteForUser } from "../../system/process/user-shell.ts";
import type { Invocation } from "../invocation.ts";
import { COMMAND_NAMES } from "./command-names.ts";

/** Adds a hint if an unknown alias looks like a mistyped command or flag. Returns other errors unchanged. */
export async function withCommandSuggested(error: unknown, invocation: Invocation): Promise<unknown> {
  const {
    host,
    flags,
    args: [word],
  } = invocation;
  if (!word || flags.alias || !hasCode(error, "CONFIG_MISSING", "UNKNOWN_ALIAS")) return error;
  const { code, message } = error as Oidc2awsError;
  const command = closestMatch(word, COMMAND_NAMES);
  const flagHint = hintForFlag(invocation);
  if (!command && !flagHint) return error;
  if (code === "CONFIG_MISSING") {
    return new Oidc2awsError(code, message, flagHint ?? `Did you mean \`oidc2aws ${command}\`?`);
  }

  const config = loadConfig(host, flags);
  if (config.aliases.has(word)) return error;
  if (flagHint) return new Oidc2awsError(code, message, flagHint);
  return unknownAlias(await withTokenRoles(createContext(host, config.settings), config), word, COMMAND_NAMES);
}

/** Other tools have commands for what are flags here. */
function hintForFlag({ host, args: [word, ...others] }: Invocation): string | undefined {
  const roles = others.map((role) => quoteForUser(host, role)).join(" ") || "<role>";
  if (word === "console") return `The AWS console is a flag: \`oidc2aws -login ${roles}\`.`;
  if (word === "env" || word === "export") return `Shell exports are a flag. Run: ${evalHint(host, `-env ${roles}`)}`;
  return undefined;
}
