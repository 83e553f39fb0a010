import { autocomplete } from "@clack/prompts";
import type { Config } from "../config/load.ts";
import { foreign } from "../system/text.ts";
import { answerTo } from "./prompts.ts";

export function pickAlias({ aliases }: Config): Promise<string> {
  const options = [...aliases].map(([name, { arn, roleChain }]) => ({
    value: name,
    label: foreign(name),
    hint: foreign(roleChain?.at(-1)?.arn ?? arn ?? ""),
  }));
  return answerTo(
    autocomplete({
      message: "Which role?",
      placeholder: "type to filter",
      options,
      maxItems: 12,
      validate: (choice) => (choice === undefined ? "No alias matches." : undefined),
    }),
  );
}
