import { loadConfig } from "../../config/load.ts";
import { unknownAlias } from "../../config/roles.ts";
import { closestMatch } from "../../config/suggest.ts";
import { hasCode, Oidc2awsError } from "../../errors.ts";
import type { Invocation } from "../invocation.ts";
import { RESERVED_NAMES, SHADOWABLE_NAMES } from "./command-names.ts";

const NAMES = [...RESERVED_NAMES, ...SHADOWABLE_NAMES];

/** Adds "Did you mean" if an unknown alias looks like a mistyped command. Returns other errors unchanged. */
export function withCommandSuggested(error: unknown, { host, flags, args: [word] }: Invocation): unknown {
  const command = word && !flags.alias ? closestMatch(word, NAMES) : undefined;
  if (!word || !command) return error;
  if (hasCode(error, "CONFIG_MISSING")) {
    const { code, message } = error as Oidc2awsError;
    return new Oidc2awsError(code, message, `Did you mean \`oidc2aws ${command}\`?`);
  }
  if (!hasCode(error, "UNKNOWN_ALIAS")) return error;
  const config = loadConfig(host, flags);
  return config.aliases.has(word) ? error : unknownAlias(config, word, NAMES);
}
