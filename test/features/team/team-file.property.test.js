import fc from "fast-check";
import { expect, test } from "vitest";
import { aliasChains } from "../../../src/config/chain.ts";
import { validIdps } from "../../../src/config/idp.ts";
import { withTeam } from "../../../src/config/load.ts";
import { ALIAS_KEYS, TOP_LEVEL_KEYS } from "../../../src/config/schema.ts";
import { decodeCopy } from "../../../src/config/team/copy.ts";
import { withVerifiedCopy } from "../../../src/config/team/verify.ts";
import { encodeCopy } from "../../../src/features/team/save.ts";
import { checkTeamFile } from "../../../src/features/team/validate.ts";
import { complaintOf, configOf, PROVIDER } from "../../support/config.js";
import { anyText, forAll } from "../../support/property.js";

const ROLE = "arn:aws:iam::111111111111:role/staff";
const DEV = `[alias.dev]\narn = "${ROLE}"\n`;
const LOCATION = { address: "/team.toml", label: "/team.toml", isUrl: false };
// Written out, so that a key which slips into the product's allow list fails here.
const FORBIDDEN =
  "TokenFile TokenEnv TokenCommand TokenFrom Audience Cache Browser LoginTimeout StsEndpoint CaBundle Team";

const encoded = (text) => encodeCopy(checkTeamFile(configOf(""), LOCATION, text), LOCATION, "oidcconfig", 0);
const joinedTo = (bytes) => withTeam(configOf(""), LOCATION, decodeCopy(bytes, LOCATION.address));

const escaped = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
const LETTER_FORMS = [String, (x) => x.toUpperCase(), (x) => x.toLowerCase(), (x) => `${x}_`, (x) => `-${x}`, escaped];
const spellingOf = (word) =>
  fc
    .tuple(...[...word].map((letter) => fc.constantFrom(...LETTER_FORMS).map((form) => form(letter))))
    .map((letters) => `"${letters.join("")}"`);
const oneOf = (words) => fc.constantFrom(...words).chain((word) => fc.oneof(fc.constant(word), spellingOf(word)));

const key = fc.oneof(
  oneOf(FORBIDDEN.split(" ")),
  oneOf([...Object.keys(TOP_LEVEL_KEYS), ...Object.keys(ALIAS_KEYS), "__proto__", "constructor", "origin", "fault"]),
);
const value = fc.constantFrom('"https://sts.example.com"', '"none"', '["touch", "ran"]', '"github-actions"', "60");
const table = oneOf(["alias", "idp", "accounts", "registries", "AuthParams", "__proto__", "other"]);
/** A team file with the key in one of the places, and one of the notations, that TOML has for it. */
const teamFile = fc
  .tuple(key, value, table, oneOf(["tags", "AuthParams", "__proto__"]))
  .chain(([name, given, outer, inner]) => {
    const line = `${name} = ${given}`;
    return fc.constantFrom(
      `${PROVIDER}${line}\n${DEV}`,
      `${PROVIDER}${DEV}${line}`,
      `${PROVIDER}${DEV}[${outer}]\n${line}`,
      `${PROVIDER}${DEV}[idp.x]\n${PROVIDER}${line}`,
      `${PROVIDER}${outer}.x.${line}\n${DEV}`,
      `${PROVIDER}${outer} = { ${line} }\n${DEV}`,
      `${PROVIDER}${DEV}${inner}.${line}`,
      `${PROVIDER}${DEV}[[alias.x.roleChain]]\narn = "${ROLE}"\n${line}`,
    );
  });

/** Everything in a config that runs a program, reads a file or variable, or chooses where a token goes. */
function powersOf(config) {
  const chains = [...aliasChains(config).values()];
  const tables = [config.top, ...config.idps.values(), ...config.aliases.values()];
  const isForbidden = (name) => FORBIDDEN.toLowerCase().split(" ").includes(name.toLowerCase());
  return [
    ...tables.flatMap((fields) => Object.keys(fields).filter(isForbidden)),
    ...validIdps(config).flatMap(({ source }) => source ?? []),
    ...chains.flatMap(({ sts, browser }) => browser ?? (sts.isCustom ? sts.endpoint : [])),
  ];
}

test("no key outside the allowed list takes effect, in any spelling, table or notation", () => {
  const outcomes = new Set();
  forAll(teamFile, (text) => {
    const complaint = complaintOf(() => encoded(text));
    outcomes.add(complaint.split(" ")[0]);
    if (complaint !== "no error") return;
    const config = joinedTo(encoded(text));
    expect(config.aliases.get("dev")).toMatchObject({ arn: ROLE, origin: "team" });
    expect(powersOf(config)).toEqual([]);
  });
  expect([...outcomes].sort()).toEqual(["CONFIG_INVALID", "no"]);
  expect(powersOf(configOf(`TokenEnv = "X"\n${DEV}stsEndpoint = "https://x.example"`))).toHaveLength(4);
});

test("any damage to a team file gives a copy or a coded error", () => {
  const piece = fc.oneof(anyText, fc.constantFrom(...`[]{}"'.=,#\n\\`));
  forAll(teamFile, fc.nat(200), fc.nat(8), piece, (text, at, cut, inserted) => {
    const damaged = text.slice(0, at) + inserted + text.slice(at + cut);
    expect(complaintOf(() => encoded(damaged))).toMatch(/^(no error|CONFIG_INVALID)/);
  });
});

test("any changed byte in a copy makes it no copy, and gives a cache hit no other role", () => {
  const bytes = encoded(`${PROVIDER}[accounts]\n111111111111 = "a"\n${DEV}`);
  forAll(fc.integer({ min: 0, max: bytes.length - 1 }), fc.integer({ min: 1, max: 255 }), (at, mask) => {
    const damaged = Buffer.from(bytes);
    damaged[at] ^= mask;
    const config = joinedTo(damaged);
    expect(withVerifiedCopy(config).team.copy).toBeUndefined();
    expect([ROLE, undefined]).toContain(config.aliases.get("dev")?.arn);
  });
});

// At this size, quadratic work or recursion would overrun the test's timeout, the heap or the stack.
const TIMES = 200_000;

test.each([
  ["a key's parts", `${"a.".repeat(TIMES)}a = 1`],
  ["a header's parts, over many keys", `[${"a.".repeat(TIMES / 10)}a]\n${"b = 1\n".repeat(TIMES / 10)}`],
  ["nested lists", `a = ${"[".repeat(TIMES)}`],
  ["nested tables", `a = ${"{a=".repeat(TIMES)}`],
  ["spaces", `a =${" ".repeat(TIMES)}"`],
  ["escaped quotes", `\u00a0a = "${'\\"'.repeat(TIMES)}`],
  ["slashes", `[idp.x]\nClientID = "c"\nProvider = "https://a.example${"/".repeat(TIMES)}x"`],
  ["the letters of a name", `${DEV}idp = "${"a".repeat(TIMES)}"\n[idp.${"b".repeat(TIMES)}]\n${PROVIDER}`],
])("very many of %s cost a team file and a config only their length", (_name, text) => {
  for (const load of [encoded, configOf])
    expect(complaintOf(() => load(PROVIDER + text))).toMatch(/^(no error|CONFIG_INVALID)/);
});
