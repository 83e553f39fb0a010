import { type Command, Help, type Option } from "commander";
import { toCommander } from "../../cli/arguments/commander.ts";
import { COMMANDS, type CommandDefinition, FLAG_GROUPS } from "../../cli/arguments/definitions.ts";
import { FLAGS, type FlagName } from "../../cli/arguments/flags.ts";
import type { Host, Machine } from "../../system/host.ts";
import { evalHint } from "../../system/process/user-shell.ts";
import { painterFor } from "../../system/terminal/colour.ts";

const OWN_FLAGS = "Flags:";
const MAX_WIDTH = 110;

export function helpText(definition: CommandDefinition, host: Host): string {
  const { name, usage, summary, examples } = definition;
  const paint = painterFor(host.stdout, host.env);
  const help = new Help();
  const width = Math.min(host.stdout.columns() || 80, MAX_WIDTH);
  Object.assign(help, { helpWidth: width, minWidthToWrap: 20, styleTitle: (title: string) => paint("bold", title) });

  const usages = [[name, "[flags]", usage], ...(name ? [] : [["<command>", "[flags]"]])];
  const lines = [
    `${help.styleTitle("Usage:")} ${usages.map((words) => ["oidc2aws", ...words].filter(Boolean).join(" ")).join("\n       ")}\n`,
    `${help.boxWrap(summary.replace(/\.?$/, "."), width)}\n`,
    ...(name ? [] : commandSections(help)),
    ...flagSections(help, toCommander(definition)),
    `${help.boxWrap("Each flag takes one dash or two.", width)}\n`,
    ...help.formatItemList(
      "Examples:",
      examples.map((example) => `  ${inUsersShell(host, example)}`),
      help,
    ),
  ];
  return lines.join("\n");
}

function inUsersShell(machine: Machine, example: string): string {
  const args = /^eval "\$\(oidc2aws (-env .*)\)"$/.exec(example)?.[1];
  return args ? evalHint(machine, args) : example;
}

function commandSections(help: Help): string[] {
  const rows = COMMANDS.map(({ name, summary, group = "" }) => ({ heading: group, term: name, summary }));
  return sections(help, rows);
}

function flagSections(help: Help, command: Command): string[] {
  const headings = [OWN_FLAGS, ...Object.keys(FLAG_GROUPS).reverse()];
  const rowOf = (option: Option): Row => {
    const name = option.attributeName() as FlagName;
    const flag = FLAGS[name];
    return {
      heading: Object.keys(FLAG_GROUPS).find((heading) => FLAG_GROUPS[heading]?.includes(name)) ?? OWN_FLAGS,
      term: "value" in flag ? `${flag.spelling} ${flag.value}` : flag.spelling,
      summary: help.optionDescription(option),
    };
  };
  const rows = help.visibleOptions(command).map(rowOf);
  rows.sort((a, b) => headings.indexOf(a.heading) - headings.indexOf(b.heading));
  return sections(help, rows);
}

interface Row {
  heading: string;
  term: string;
  summary: string;
}

function sections(help: Help, rows: readonly Row[]): string[] {
  const termWidth = Math.max(...rows.map(({ term }) => term.length));
  return [...new Set(rows.map(({ heading }) => heading))].flatMap((heading) => {
    const own = rows.filter((row) => row.heading === heading);
    const items = own.map(({ term, summary }) => help.formatItem(term, termWidth, summary, help));
    return help.formatItemList(heading, items, help);
  });
}
