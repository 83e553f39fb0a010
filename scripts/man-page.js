// Generates oidc2aws(1) from the command and flag definitions that the help is made from.
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { DESCRIPTION, VERSION } from "./package-json.js";

/** Returns the man page as roff source. */
export async function manPage() {
  const { COMMANDS, DEFAULT_COMMAND, FLAG_GROUPS, flagOf } = await importTypeScript(
    "../src/cli/arguments/definitions.ts",
  );
  const { FLAGS } = await importTypeScript("../src/cli/arguments/flags.ts");
  const sharedFlags = new Set(Object.values(FLAG_GROUPS).flat());
  const flagList = (names, command = DEFAULT_COMMAND) => names.flatMap((name) => flagItem(flagOf(command, name)));

  const describe = (command) => {
    const { summary, flags, examples } = command;
    const shared = flags.filter((name) => sharedFlags.has(name)).map((name) => bold(FLAGS[name].spelling));
    return [
      ...paragraph(summary),
      ...flagList(
        flags.filter((name) => !sharedFlags.has(name)),
        command,
      ),
      ...(shared.length > 0 ? [".PP", `It takes these shared flags: ${shared.join(", ")}.`] : []),
      ...exampleBlock(examples),
    ];
  };

  const lines = [
    `.TH OIDC2AWS 1 "" "oidc2aws ${VERSION}" "User Commands"`,
    // No hyphenation and no justification, so that a flag or an ARN can be copied as it is shown.
    ".nh",
    ".ad l",
    ".SH NAME",
    `oidc2aws, docker\\-credential\\-oidc2aws \\- ${text(DESCRIPTION)}`,
    ".SH SYNOPSIS",
    synopsis(DEFAULT_COMMAND),
    ".br",
    `${bold("oidc2aws")} ${text("<command> [flags]")}`,
    ".SH DESCRIPTION",
    ...describe(DEFAULT_COMMAND),
    ".SH COMMANDS",
    ...COMMANDS.flatMap((command) => [`.SS ${text(command.name)}`, synopsis(command), ...describe(command)]),
    ".SH SHARED FLAGS",
    "Each flag takes one dash or two.",
    ...Object.entries(withoutRepeats(FLAG_GROUPS)).flatMap(([heading, names]) => [
      `.SS ${text(heading.replace(/:$/, ""))}`,
      ...flagList(names),
    ]),
    ".SH FILES",
    ...item(italic("~/.oidc2aws/oidcconfig"), "The config, in TOML."),
    ...item(italic("~/.oidc2aws/cache/"), "Cached tokens and credentials."),
  ];
  return `${lines.join("\n")}\n`;
}

/** Imports a module of the source, which Node 20 cannot run as it is. */
async function importTypeScript(path) {
  const entryPoints = [fileURLToPath(new URL(path, import.meta.url))];
  const { outputFiles } = await build({ entryPoints, bundle: true, format: "esm", platform: "node", write: false });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}

/** Keeps each flag only in the first group that has it, as the help does. */
function withoutRepeats(groups) {
  const firstGroupOf = (name) => Object.keys(groups).find((heading) => groups[heading].includes(name));
  return Object.fromEntries(
    Object.entries(groups).map(([heading, names]) => [heading, names.filter((name) => firstGroupOf(name) === heading)]),
  );
}

function synopsis({ name, usage }) {
  return `${bold(`oidc2aws ${name}`.trim())} ${text(`[flags] ${usage}`.trim())}`;
}

function flagItem({ spelling, value, summary }) {
  return item(value ? `${bold(spelling)} ${italic(value)}` : bold(spelling), summary);
}

function exampleBlock(examples) {
  if (examples.length === 0) return [];
  // An example that is wider than the terminal wraps, with a hanging indent.
  return [".PP", "Examples:", ".RS 8", ...examples.flatMap((example) => [".ti -4n", text(example)]), ".RE"];
}

const paragraph = (sentence) => [".PP", text(sentence.replace(/\.?$/, "."))];
const item = (term, description) => [".TP", term, text(description)];
const bold = (words) => `\\fB${text(words)}\\fR`;
const italic = (words) => `\\fI${text(words)}\\fR`;

// groff would read these as markup, or print them as typographic characters that a shell does not take.
const ESCAPES = { "\\": "\\e", "-": "\\-", "'": "\\(aq", '"': "\\(dq", "`": "\\(ga", "~": "\\(ti", "^": "\\(ha" };

/** Escapes text for roff. A line that starts with a dot would be a request. */
function text(words) {
  return words.replace(/[\\\-'"`~^]/g, (character) => ESCAPES[character]).replace(/^\./gm, "\\&.");
}
