import { autocomplete } from "@clack/prompts";
import type { Config } from "../config/load.ts";
import { noRoleGiven } from "../config/roles.ts";
import type { Context } from "../context.ts";
import { withTokenRoles } from "../identity/roles/cached.ts";
import { sanitize } from "../system/text.ts";
import { awaitAnswer } from "./prompts.ts";

export async function pickAlias(context: Context, config: Config): Promise<string> {
  const { aliases } = await withTokenRoles(context, config);
  if (aliases.size === 0) throw noRoleGiven();
  const options = [...aliases].map(([name, { arn, roleChain }]) => ({
    value: name,
    label: sanitize(name),
    hint: sanitize(roleChain?.at(-1)?.arn ?? arn ?? ""),
  }));
  return awaitAnswer(
    autocomplete({
      message: "Which role?",
      placeholder: "type to filter",
      options,
      maxItems: 12,
      validate: (choice) => (choice === undefined ? "No alias matches." : undefined),
    }),
  );
}
