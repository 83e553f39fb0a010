import { table } from "../output/table.ts";
import { COMMANDS, type CommandDefinition } from "./definitions.ts";
import { FLAGS, type FlagDefinition } from "./flags.ts";

export function helpText({ name, usage, summary, flags, examples }: CommandDefinition): string {
  const flagRows = flags
    .map((flag): FlagDefinition => FLAGS[flag])
    .map((flag) => ["", `${flag.spelling} ${flag.value ?? ""}`, flag.summary]);
  const sections = [
    `Usage: ${["oidc2aws", name, "[flags]", usage].filter(Boolean).join(" ")}\n${name ? "" : "       oidc2aws <command> [flags]\n"}`,
    `${summary.replace(/\.?$/, ".")}\n`,
    !name && `Commands:\n${table(COMMANDS.map((command) => ["", command.name, command.summary]))}`,
    `Flags (each takes one dash or two):\n${table(flagRows)}`,
    `Examples:\n${table(examples.map((example) => ["", example]))}`,
  ];
  return sections.filter(Boolean).join("\n");
}
