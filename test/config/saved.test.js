import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { appendToConfig } from "../../src/config/append.ts";
import { aliasChains } from "../../src/config/chain.ts";
import { decodeText } from "../../src/config/decode.ts";
import { loadConfig } from "../../src/config/load.ts";
import { chainOf, complaintOf, configOf, PROVIDER } from "../support/config.js";
import { anyText, forAll } from "../support/property.js";

const CLEAN = readFileSync(new URL("../fixtures/go-config.toml", import.meta.url), "utf8");
const ROLE = "arn:aws:iam::111111111111:role/staff";

const ENCODINGS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE": (text) => Buffer.from(text, "utf16le"),
  "UTF-16LE with a mark": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(text, "utf16le").swap16(),
  "UTF-16BE with a mark": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
};

function meaningOf(content) {
  const config = configOf(content);
  const asData = ([name, chain]) => [name, JSON.parse(JSON.stringify(chain))];
  return { chains: new Map([...aliasChains(config)].map(asData)), warnings: config.warnings };
}

test.each([
  ...Object.entries(ENCODINGS),
  ["a code page", (text) => Buffer.from(`# \x93Caf\xe9\x94\n${text}`, "latin1")],
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["CR", (text) => text.replaceAll("\n", "\r")],
  ["upper-case keys", (text) => text.replace(/^\w+(?= =)|(?<=^\[)alias/gm, (key) => key.toUpperCase())],
  [
    "snake-case keys",
    (text) => text.replace(/^\w+(?= =)/gm, (key) => key.replace(/(?<=[a-z])[A-Z]+/g, "_$&").toLowerCase()),
  ],
  ["one table spelt [Alias]", (text) => text.replace("[alias.via", "[Alias.via")],
  ["spaces around values", (text) => text.replace(/"([^"]*)"/g, '" $1\u00a0\u200b"')],
  ["non-breaking spaces around =", (text) => text.replaceAll(" = ", "\u00a0=\u00a0")],
  ["a slash after the issuer", (text) => text.replace("google.com", "google.com/")],
  ["the discovery URL", (text) => text.replace("google.com", "Google.com/.well-known/openid-configuration")],
])("a config saved with %s means what the clean one does", (_name, vary) => {
  const clean = meaningOf(CLEAN);
  expect([...clean.chains.values()].map(({ hops }) => hops.length)).toEqual([1, 2, 2]);
  expect(meaningOf(vary(CLEAN))).toEqual(clean);
});

test("any text survives any of these encodings", () => {
  const lines = fc.array(anyText.filter((text) => !/[\p{Cc}\ufeff]/u.test(text)));
  forAll(lines, fc.constantFrom(...Object.values(ENCODINGS)), fc.constantFrom("\n", "\r\n"), (content, encode, eol) => {
    expect(decodeText(encode(["#", ...content, ""].join(eol))).text).toBe(["#", ...content, ""].join("\n"));
  });
});

test("any damage to a config gives a result or a config error, which never quotes the secret", () => {
  forAll(fc.nat(CLEAN.length), fc.nat(12), fc.uint8Array({ maxLength: 6 }), (at, cut, inserted) => {
    const damaged = Buffer.concat([Buffer.from(CLEAN.slice(0, at)), inserted, Buffer.from(CLEAN.slice(at + cut))]);
    const complaint = complaintOf(() => chainOf(damaged, ["Ops-Admin"]));
    expect(complaint).toMatch(/^(no error|CONFIG_INVALID|UNKNOWN_ALIAS)/);
    expect(complaint).not.toContain("sandbox_secret");
  });
});

test("whatever init appends reads back as it was given, in any encoding", () => {
  const value = anyText.map((text) => `a${text.replace(/[\u200b-\u200f\u2060]/g, "")}z`);
  forAll(value, value, fc.constantFrom(...Object.values(ENCODINGS)), (name, clientSecret, encode) => {
    const provider = { name, issuer: "https://a.example", clientId: "c", clientSecret };
    const grown = appendToConfig(encode(CLEAN), provider, { name, roles: [ROLE], idp: name });
    expect(chainOf(grown, [name]).idp).toMatchObject(provider);
  });
});

test.each([
  ["ClientSecret = “hunter2”", /:3: This line has curly quotes/],
  [Buffer.from("ClientSecret = \x93hunter2\x94", "latin1"), /:3: This line has curly quotes/],
  ['ClientSecret = "hunter2”', /:3: This line has curly quotes/],
  ["ClientSecret = hunter2", /:3: The value on this line is not in quotes/],
  ["ClientSecret = 12-hunter2", /:3: The value on this line is not in quotes/],
  ['ClientSecret: "hunter2"', /:3: This line has a colon/],
  ["```toml", /:3: This line is a Markdown code fence/],
  ['ClientSecret = "hunter2', /:3: This is not valid TOML/],
  ['CaBundle = "C:\\Users\\hunter2"', /:3: A backslash.*\n.*single quotes/],
  ['client_id = "hunter2"', /:3: ClientID and client_id are the same key/],
  ['ClientID = "hunter2"', /:3: This key or table is set twice/],
  ['ClientSecret = ["hunter2"]', /:3: ClientSecret must be text/],
  ['Refresh = "false"', /:3: Refresh must be true or false/],
  ["Refresh = False", /:3: .*\n.*lower case/],
  ['LoginTimeout = "soon"', /:3: LoginTimeout must be a number of seconds/],
  ['Flow = "magic"', /:3: Flow must be one of/],
  ['RedirectURL = "http://example.com/code"', /:3: RedirectURL must be/],
  ['AuthParams = { state = "x" }', /:3: AuthParams cannot set state/],
  ['SessionName = "two words"', /:3: SessionName must be 2 to 64/],
  ['[alias.x]\nroleChain = "hunter2"', /:4: roleChain must be a list/],
  ['[alias.x]\narn = "hunter2"', /:4: .*not an ARN/],
  [
    '[alias.x]\narn = "arn:aws:sts::111111111111:assumed-role/admin/me"',
    /:4: .*\nUse arn:aws:iam::111111111111:role\/admin,/,
  ],
  ['[alias.x]\narn = "arn:aws:iam::111111111111:user/me"', /:4: .*IAM user.*\n.*arn:aws:iam::111111111111:role\/me/],
  ['[alias.x]\nregion = "eu-west-1"', /:3: Alias x has a role without an arn/],
  [`[alias.x]\narn = "${ROLE}"\nidp = "defualt"`, /:5: idp names the unknown provider.*\nDid you mean default/],
])("%s is refused with its file, line and cause", (lines, cause) => {
  const content = Buffer.concat([Buffer.from(PROVIDER), Buffer.from(lines), Buffer.from("\n")]);
  const complaint = complaintOf(() => chainOf(content, [content.includes("alias.x") ? "x" : ROLE]));
  expect(complaint).toMatch(/^CONFIG_INVALID \/home\/me\/.oidc2aws\/oidcconfig:/);
  expect(complaint).toMatch(cause);
  expect(complaint).not.toContain("hunter2");
});

test("an unknown or misplaced key, and a guessed code page, are warnings", () => {
  const { warnings } = configOf(
    `${PROVIDER}HostedDomian = "a"\n[alias.x]\nrole_chian = []\nCache = "file"\n[aliases.y]`,
  );
  expect(warnings.map((warning) => warning.replace(/.*oidcconfig/, ""))).toEqual([
    ":5: Unknown key role_chian is ignored. Did you mean roleChain?",
    ":6: Unknown key Cache is ignored. It belongs at the top of the file, above the first [table].",
    ":3: Unknown key HostedDomian is ignored. Did you mean HostedDomain?",
    ":7: Unknown key aliases is ignored. Did you mean alias?",
  ]);
  expect(configOf(Buffer.from('CaBundle = "caf\xe9.pem"', "latin1")).warnings).toEqual([
    expect.stringContaining("Windows-1252"),
  ]);
});

test.each([
  ['[registries]\nCache = "file"', /:4: This is no line for \[registries\]. Cache is a top-level key. It belongs at/],
  ['[registries]\ncache = "file"', /:4: .* It belongs at the top/],
  ["[registries]\nRefresh = false", /:4: .* It belongs at the top/],
  ['[accounts]\nRegion = "eu-west-1"', /:4: .* Region is a top-level key. It belongs at the top/],
  ['[idp.x]\nRegion = "eu-west-1"', /:4: .* It belongs at the top/],
])("%j still loads, and says where the key belongs", (lines, warning) => {
  expect(configOf(PROVIDER + lines).warnings).toEqual([expect.stringMatching(warning)]);
});

test("a misplaced key is no registry, and a registry that has a key's name stays one", () => {
  const { registries, warnings } = configOf(`[alias.x]\n[registries]\ncache = "x"\nRegion = "eu-west-1"`);
  expect([...registries]).toEqual([["cache", "x"]]);
  expect(warnings).toHaveLength(1);
});

test.each([
  "[alias.x]\narn = 5",
  '[alias.x]\nroleChain = [{ arn = "a", duration = "soon" }]',
  '[alias.x]\narn = "a"\nARN = "b"',
  '[alias]\nx = "text"',
  '[alias.x]\narn = "arn:aws:iam::111111111111:role/x"\nidp = "old"\n[idp.old]\nRefresh = "no"',
])("%j stops only the alias x", (lines) => {
  expect(complaintOf(() => chainOf(PROVIDER + lines, [ROLE]))).toBe("no error");
  expect(complaintOf(() => chainOf(PROVIDER + lines, ["x"]))).toMatch(/^CONFIG_INVALID .*oidcconfig:\d/);
});

test("a config over 4 MB is refused", () => {
  const folder = mkdtempSync(join(tmpdir(), "oidc2aws-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const load = (size) => {
    writeFileSync(join(folder, "oidcconfig"), "#".repeat(size));
    return complaintOf(() => loadConfig({ env: { OIDC2AWS_HOME: folder }, platform: process.platform }, {}));
  };
  expect(load(4 * 1024 * 1024)).toBe("no error");
  expect(load(4 * 1024 * 1024 + 1)).toContain("limit of 4 MB");
});
