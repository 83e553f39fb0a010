import { existsSync, readdirSync, readFileSync } from "node:fs";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { COMMANDS, DEFAULT_COMMAND } from "../src/cli/arguments/definitions.ts";
import { FLAGS } from "../src/cli/arguments/flags.ts";
import { parseCommandLine } from "../src/cli/arguments/parse.ts";
import { aliasChains } from "../src/config/chain.ts";
import { ALIAS_KEYS, PROVIDER_KEYS, TOP_LEVEL_KEYS } from "../src/config/schema.ts";
import { PRESETS } from "../src/features/init/presets.ts";
import { splitWords } from "../src/system/process/words.ts";
import { complaintOf, configOf } from "./support/config.js";

const ROOT = new URL("../", import.meta.url);
const read = (path) => readFileSync(new URL(path, ROOT), "utf8");
const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  "CHANGELOG.md",
  ...readdirSync(new URL("docs", ROOT), { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const REFERENCE = read("docs/reference.md");
/** The code without its comments, which are not messages. */
const SOURCE = readdirSync(new URL("src", ROOT), { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .map((file) => transformSync(read(`src/${file}`), { loader: "ts", minifyWhitespace: true, charset: "utf8" }).code)
  .join("\n");

const codeIn = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, code]) => code);
const sorted = (items) => [...new Set(items)].sort();

/** The cells of each row of the table under a heading of the reference. */
function rowsUnder(heading) {
  const section = REFERENCE.split(/^#+ /m).find((part) => part.startsWith(`${heading}\n`));
  return section.match(/^\| `.*/gm).map((row) => row.split(" | "));
}
const namesUnder = (...headings) => sorted(headings.flatMap(rowsUnder).flatMap(([first]) => codeIn(first)));

test("the reference lists each command with exactly its flags", () => {
  const listed = (start) => codeIn(new RegExp(`^- ${start}.*`, "m").exec(REFERENCE)[0]);
  const groups = {
    login: listed("The login flags"),
    role: [...listed("The login flags"), ...listed("The role flags")],
  };
  const documented = rowsUnder("Commands").map(([usage, , flags]) => [
    codeIn(usage)[0],
    sorted([...codeIn(flags), ...listed("Every command"), ...(groups[/(\w+) flags/.exec(flags)?.[1]] ?? [])]),
  ]);
  const defined = [DEFAULT_COMMAND, ...COMMANDS].map(({ name, usage, flags }) => [
    ["oidc2aws", name, usage].filter(Boolean).join(" "),
    sorted(flags.map((flag) => FLAGS[flag].spelling)),
  ]);
  expect(documented).toEqual(defined);
});

test("the reference has every flag, config key, error code and variable of ours, and no other", () => {
  expect(namesUnder("Flags")).toEqual(
    sorted(Object.values(FLAGS).map(({ spelling, value = "" }) => `${spelling} ${value}`.trim())),
  );
  expect(namesUnder("Provider keys")).toEqual(sorted(Object.keys(PROVIDER_KEYS)));
  expect(namesUnder("Provider keys", "Other top-level keys")).toEqual(sorted(Object.keys(TOP_LEVEL_KEYS)));
  expect(namesUnder("Alias keys", "Hop keys")).toEqual(sorted(Object.keys(ALIAS_KEYS)));
  expect(namesUnder("Error codes")).toEqual(sorted(read("src/errors.ts").match(/(?<=\| ")\w+/g)));
  expect(namesUnder("Environment").filter((name) => name.startsWith("OIDC2AWS"))).toEqual(
    sorted(SOURCE.match(/OIDC2AWS_[A-Z]\w+/g)),
  );
});

test("the providers page has a section for each preset, and troubleshooting quotes real messages", () => {
  expect(read("docs/providers.md").match(/(?<=^### ).*/gm)).toEqual(Object.values(PRESETS).map(({ label }) => label));
  const ours = read("docs/troubleshooting.md")
    .split(/^## /m)
    .filter((section) => /^(Config|Team file|Login|The machine)/.test(section));
  const quoted = ours
    .flatMap((section) => section.match(/^\| `[^|]*/gm))
    .flatMap(codeIn)
    .flatMap((message) => message.split("…"));
  expect(quoted.filter((fragment) => !SOURCE.includes(fragment.trim()))).toEqual([]);
});

test("every command in the docs and in --help parses", () => {
  const inDocs = PAGES.filter((page) => page !== "docs/reference.md").flatMap((page) => {
    const text = read(page);
    const blocks = [...text.matchAll(/^```\w*\n(.*?)^```/gms)].flatMap(([, block]) => block.split("\n"));
    return [...blocks, ...codeIn(text.replace(/^```.*?^```/gms, ""))];
  });
  const inHelp = [DEFAULT_COMMAND, ...COMMANDS].flatMap(({ examples }) => examples);
  const commands = [...inDocs, ...inHelp].flatMap(
    (line) => line.match(/(?<=(?:^|[(']|[$|] )oidc2aws )[^#>|\\)&']*/) ?? [],
  );
  expect(commands.length).toBeGreaterThan(50);
  const complaints = commands.map((command) => [
    command,
    complaintOf(() => parseCommandLine(splitWords(command, "linux"))),
  ]);
  expect(complaints.filter(([, complaint]) => complaint !== "no error")).toEqual([]);
});

test("every link in the docs leads to a file and a heading", () => {
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)].filter(([, path, anchor]) => {
      const target = new URL(path, new URL(page, ROOT));
      if (!existsSync(target)) return true;
      const headings = readFileSync(target, "utf8").match(/(?<=^#+ ).*/gm) ?? [];
      return (
        anchor &&
        !headings.some(
          (heading) =>
            heading
              .toLowerCase()
              .replace(/[^\w -]/g, "")
              .replaceAll(" ", "-") === anchor,
        )
      );
    }),
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the example config loads without a warning, and each of its aliases is valid", () => {
  const config = configOf(read("config.example.toml"));
  const hops = [...aliasChains(config)].map(([name, chain]) => [name, chain.hops?.length ?? chain.message]);
  expect(config.warnings).toEqual([]);
  expect(Object.fromEntries(hops)).toEqual({ dev: 1, prod: 2, auditor: 2, partner: 1 });
});
