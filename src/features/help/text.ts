import { Help } from "commander";
import {
  COMMANDS,
  type CommandDefinition,
  DEFAULT_COMMAND,
  FLAG_GROUPS,
  flagOf,
} from "../../cli/arguments/definitions.ts";
import { FLAGS, type FlagName } from "../../cli/arguments/flags.ts";
import type { Host } from "../../system/host.ts";
import { evalHint } from "../../system/process/user-shell.ts";
import { painterFor } from "../../system/terminal/colour.ts";

const OWN_FLAGS = "Flags:";
const MAX_WIDTH = 110;
const DASHES = "Each flag takes one dash or two.";

const INTRODUCTION = "oidc2aws gives you short-lived AWS credentials from your OpenID Connect login.";
const DAILY_EXAMPLES = [
  ["oidc2aws join URL", "set up from your team's file, and log in"],
  ["oidc2aws roles", "list the roles that you can use"],
  ["oidc2aws exec dev -- aws s3 ls", "run a command with a role"],
  ['eval "$(oidc2aws -env dev)"', "put a role's credentials in this shell"],
  ["oidc2aws -login dev", "open the AWS console"],
  ["oidc2aws dev", "print JSON for a profile's credential_process"],
  ["oidc2aws whoami dev", "show your token's claims, and the role"],
  ["oidc2aws doctor", "find what is wrong, and the fix"],
] as const;

type Row = readonly [term: string, summary: string];

interface Layout {
  title(text: string): string;
  paragraph(text: string): string;
  section(heading: string, rows: readonly Row[], termWidth?: number): string;
}

export function helpText(definition: CommandDefinition, host: Host): string {
  const layout = createLayout(host);
  return `${(definition.name ? commandHelp(definition, host, layout) : overview(host, layout)).join("\n\n")}\n`;
}

function overview(host: Host, { title, paragraph, section }: Layout): string[] {
  const groups = [...new Set(COMMANDS.map(({ group = "" }) => group))];
  const namesIn = (group: string): string[] => COMMANDS.filter((each) => each.group === group).map(({ name }) => name);
  const commandFlags = (Object.keys(FLAGS) as FlagName[]).filter((name) => !DEFAULT_COMMAND.flags.includes(name));
  // Join the flags that only qualify another to its row.
  const allRows = DEFAULT_COMMAND.flags.map((name) => flagRow(DEFAULT_COMMAND, name));
  const rows = allRows.filter(([, summary]) => !summary.startsWith("with -"));
  const qualifiers = (spelling: string): string[] =>
    allRows.filter(([, summary]) => summary.startsWith(`with ${spelling}:`)).map(([term]) => term);
  const flags = rows.map(([term, summary]): Row => {
    const others = qualifiers(term);
    return [term, others.length > 0 ? `${summary}; takes ${others.join(", ")}` : summary];
  });
  return [
    paragraph(INTRODUCTION),
    `${title("Usage:")} oidc2aws [flags] ${DEFAULT_COMMAND.usage}\n       oidc2aws <command> [flags]\n` +
      paragraph("A role is an alias, an ARN, or ACCOUNT/ROLE from your token. Two make a chain."),
    section(
      "Every day:",
      DAILY_EXAMPLES.map(([line, summary]) => [inUsersShell(host, line), summary]),
      30,
    ),
    section(
      "Commands (`oidc2aws help <command>` explains one):",
      groups.map((group) => [group, namesIn(group).join(", ")]),
    ),
    section(OWN_FLAGS, flags),
    paragraph(`${DASHES} Commands also take ${commandFlags.map((name) => FLAGS[name].spelling).join(" ")}`),
  ];
}

function commandHelp(definition: CommandDefinition, host: Host, { title, paragraph, section }: Layout): string[] {
  const { name, usage, summary, flags, examples } = definition;
  const headingOf = (flag: FlagName): string =>
    Object.keys(FLAG_GROUPS).find((each) => FLAG_GROUPS[each]?.includes(flag)) ?? OWN_FLAGS;
  const termWidth = Math.max(...flags.map((flag) => flagRow(definition, flag)[0].length));
  const sections = [OWN_FLAGS, ...Object.keys(FLAG_GROUPS).reverse()].flatMap((heading) => {
    const rows = flags.filter((flag) => headingOf(flag) === heading).map((flag) => flagRow(definition, flag));
    return rows.length > 0 ? [section(heading, rows, termWidth)] : [];
  });
  return [
    `${title("Usage:")} ${`oidc2aws ${name} [flags] ${usage}`.trim()}`,
    paragraph(`${summary}.`),
    ...sections,
    DASHES,
    [title("Examples:"), ...examples.map((example) => `  ${inUsersShell(host, example)}`)].join("\n"),
  ];
}

function createLayout({ stdout, env }: Host): Layout {
  const paint = painterFor(stdout, env);
  const width = Math.min(stdout.columns() || 80, MAX_WIDTH);
  const help = Object.assign(new Help(), { helpWidth: width, minWidthToWrap: 20 });
  const title = (text: string): string => paint("bold", text);
  return {
    title,
    paragraph: (text) => help.boxWrap(text, width),
    section: (heading, rows, termWidth = Math.max(...rows.map(([term]) => term.length))) =>
      [title(heading), ...rows.map(([term, summary]) => help.formatItem(term, termWidth, summary, help))].join("\n"),
  };
}

function flagRow(definition: CommandDefinition, name: FlagName): Row {
  const { spelling, value, summary } = flagOf(definition, name);
  return [value ? `${spelling} ${value}` : spelling, summary];
}

function inUsersShell(host: Host, example: string): string {
  const args = /^eval "\$\(oidc2aws (-env .*)\)"$/.exec(example)?.[1];
  return args ? evalHint(host, args) : example;
}
