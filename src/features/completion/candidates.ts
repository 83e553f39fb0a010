import { COMMANDS } from "../../cli/arguments/definitions.ts";
import { bareName, FLAGS, type FlagDefinition, flagDefinitionOf } from "../../cli/arguments/flags.ts";
import { chooseCommand } from "../../cli/arguments/parse.ts";
import { optionValue, rewriteArguments } from "../../cli/arguments/rewrite.ts";
import { FLOWS, idpNames } from "../../config/idp.ts";
import { type Config, loadConfig } from "../../config/load.ts";
import { createContext } from "../../context.ts";
import { withTokenRoles } from "../../identity/roles/cached.ts";
import { CACHE_MODES } from "../../store/store.ts";
import type { Host } from "../../system/host.ts";
import { sanitize } from "../../system/text.ts";
import { DIALECTS } from "../env/dialects.ts";
import { PRESETS } from "../init/presets.ts";
import { TRUST_FORMATS } from "../trust-policy/formats.ts";
import { SCRIPTS } from "./scripts.ts";

const ARGUMENTS: Record<string, readonly string[]> = {
  completion: [...SCRIPTS.keys()],
  help: COMMANDS.map(({ name }) => name),
  "docker-credential": ["install", "uninstall", "get", "store", "erase", "list"],
};

/** Lists the completions that start with `word` and may follow the words in `typed`. */
export async function candidates(host: Host, typed: readonly string[], word: string): Promise<string[]> {
  if (typed.includes("--")) return [];
  // bash splits `--flag=value` at the `=`.
  const words = typed.filter((each) => each !== "=");
  const lastFlag = words.at(-1)?.includes("=") ? undefined : flagDefinitionOf(words.at(-1) ?? "");
  const pending = lastFlag?.value ? lastFlag : undefined;
  const rewritten = rewriteArguments(pending ? words.slice(0, -1) : words);
  const { options, positionals } = rewritten;
  const config = await configIfValid(host, optionValue(options, "config"));
  const aliases = [...(config?.aliases.keys() ?? [])];
  const command = chooseCommand(rewritten, host);

  let all: readonly string[] = [];
  if (pending) {
    all = valuesOf(command.name, pending, aliases, config ? idpNames(config) : []);
  } else if (word.startsWith("-")) {
    all = command.flags.map((name) => (word.startsWith("--") ? `--${bareName(FLAGS[name])}` : FLAGS[name].spelling));
  } else if (command.usage.includes("<role>")) {
    all = [...(positionals.length === 0 ? COMMANDS.map(({ name }) => name) : []), ...aliases];
  } else if (positionals.length === 1) {
    all = ARGUMENTS[command.name] ?? [];
  }
  return [...new Set(all)].filter((candidate) => candidate.startsWith(word) && candidate === sanitize(candidate));
}

function valuesOf(command: string, flag: FlagDefinition, aliases: string[], idps: string[]): readonly string[] {
  const choices = new Map<FlagDefinition, readonly string[]>([
    [FLAGS.alias, aliases],
    [FLAGS.from, aliases],
    [FLAGS.idp, idps],
    [FLAGS.shell, Object.keys(DIALECTS)],
    [FLAGS.flow, FLOWS],
    [FLAGS.cache, CACHE_MODES],
    [FLAGS.format, command === "audit" ? ["text", "json", "mermaid"] : Object.keys(TRUST_FORMATS)],
    [FLAGS.provider, Object.keys(PRESETS)],
  ]);
  return choices.get(flag) ?? [];
}

async function configIfValid(host: Host, file: string | undefined): Promise<Config | undefined> {
  try {
    const config = loadConfig(host, { config: file });
    return await withTokenRoles(createContext(host, config.settings), config);
  } catch {
    return undefined;
  }
}
