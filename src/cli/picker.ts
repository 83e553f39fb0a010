import { autocomplete } from "@clack/prompts";
import type { Config } from "../config/load.ts";
import { noRoleGiven } from "../config/roles.ts";
import type { Context } from "../context.ts";
import { withTokenRoles } from "../identity/roles/cached.ts";
import { sanitize } from "../system/text.ts";
import { awaitAnswer } from "./prompts.ts";

/** Asks the user to pick a role. It draws on stderr, so that it also works under `eval "$(oidc2aws -env)"`. */
export async function pickAlias(context: Context, config: Config): Promise<string> {
  const { aliases } = await withTokenRoles(context, config);
  if (aliases.size === 0) throw noRoleGiven();
  const options = [...aliases].map(([name, { arn, roleChain }]) => ({
    value: name,
    label: sanitize(name),
    hint: sanitize(roleChain?.at(-1)?.arn ?? arn ?? ""),
  }));
  const wordsOf = (search: string): string[] => search.toLowerCase().split(/\s+/);
  const hasAll = (text: string, search: string): boolean =>
    wordsOf(search).every((word) => text.toLowerCase().includes(word));
  let last = { search: "", matchesName: true };
  return awaitAnswer(
    autocomplete({
      message: "Which role?",
      placeholder: "type to filter",
      options,
      // Search the ARNs only if no name matches, so that Enter never picks another role than the one whose name was typed.
      filter(search, { label = "", hint }) {
        if (last.search !== search) last = { search, matchesName: options.some((each) => hasAll(each.label, search)) };
        return hasAll(last.matchesName ? label : `${label} ${hint}`, search);
      },
      maxItems: 12,
      output: process.stderr,
      validate: (choice) => (choice === undefined ? "No role matches." : undefined),
    }),
  );
}
