import { expect, test } from "vitest";
import { buildChain } from "../../../src/config/chain.ts";
import { selectIdp } from "../../../src/config/idp.ts";
import { withTeam } from "../../../src/config/load.ts";
import { ALIAS_KEYS, TOP_LEVEL_KEYS } from "../../../src/config/schema.ts";
import { decodeCopy } from "../../../src/config/team/copy.ts";
import { TEAM_KEYS } from "../../../src/config/team/keys.ts";
import { checkProviderConflicts } from "../../../src/features/team/provider-pinning.ts";
import { encodeCopy } from "../../../src/features/team/save.ts";
import { checkTeamFile } from "../../../src/features/team/validate.ts";
import { isOneLine } from "../../../src/system/text.ts";
import { complaintOf, configOf, PROVIDER } from "../../support/config.js";
import { anyText, forAll } from "../../support/property.js";

const ROLE = "arn:aws:iam::111111111111:role/staff";
const DEV = `[alias.dev]\narn = "${ROLE}"\n`;
const LOCATION = { address: "/team.toml", label: "/team.toml", isUrl: false };

const encoded = (text) => encodeCopy(checkTeamFile(configOf(""), LOCATION, text), LOCATION, "oidcconfig", 0);
const copyOf = (text) => decodeCopy(encoded(text), LOCATION.address);
const merged = (own, team) => withTeam(configOf(own), LOCATION, copyOf(team));

test("every key that can run, read or redirect is refused with its line, in any spelling and any table", () => {
  const refused = Object.keys({ ...TOP_LEVEL_KEYS, ...ALIAS_KEYS }).filter((key) => !TEAM_KEYS.includes(key));
  expect(refused.join(" ")).toBe(
    "TokenFile TokenEnv TokenCommand TokenFrom Audience Cache Browser LoginTimeout StsEndpoint CaBundle Team browser stsEndpoint",
  );
  for (const key of refused) {
    for (const spelling of [key, key.toUpperCase(), `"${key.replace(/(?<=.)[A-Z]/g, "_$&")}"`]) {
      for (const line of [
        `${spelling} = ""`,
        `Idp.x.${spelling} = "x"`,
        `alias.x = { ${spelling} = ["x"] }`,
        `alias.x.roleChain = [{ ${spelling} = 1 }]`,
        `other.${spelling} = 1`,
      ]) {
        expect(complaintOf(() => copyOf(PROVIDER + line))).toMatch(
          /^CONFIG_INVALID \/team.toml:3: A team file cannot set/,
        );
      }
    }
  }
});

test("names that people choose may be those of keys, and an unknown key is a warning", () => {
  const copy = copyOf(
    `${PROVIDER}AuthParams = { audience = "x" }\nColour = 1\n[alias.browser]\nroleChain = ["${ROLE}", "${ROLE}"]\ntags = { Team = "x" }`,
  );
  expect(copy.alias("browser").tags).toEqual({ Team: "x" });
  expect(copy.warnings).toEqual([expect.stringContaining("/team.toml:4: Unknown key Colour")]);
});

test.each([
  ["# nothing", /is empty/],
  [`ClientSecret = "x"\n${DEV}`, /Provider is missing/],
  [`${PROVIDER}Region = "mars"`, /:3: Region is not an AWS region/],
  [`${PROVIDER}Duration = "1m"`, /:3: Duration is 1m/],
  [`${PROVIDER}RedirectURL = "https://example.com"`, /:3: RedirectURL must be/],
  [`${PROVIDER}${DEV}idp = "ci"`, /:5: idp names the unknown provider "ci"/],
  [`${PROVIDER}[alias."${ROLE}"]\narn = "${ROLE}"`, /:3: An alias of a team needs a name, and not one like an ARN/],
  [`${PROVIDER}${DEV}destination = "https://example.com/"`, /:5: The destination is not a page of/],
  [`${PROVIDER}[alias.""]\narn = "${ROLE}"`, /:3: An alias of a team/],
  [`${PROVIDER}[accounts]\n111111111111 = "a"\n222222222222 = "a"`, /:5: Two accounts are called a/],
  [`[idp."a\\u001b[2J"]\n${PROVIDER}`, /"a\ufffd\[2J" has a control character/],
  [`[idp."a\\u0000"]\n${PROVIDER}`, /has a control character/],
  [`${PROVIDER}[alias."a\\nb"]\narn = "${ROLE}"`, /"a b" has a control character or a line break/],
  [`${PROVIDER}${DEV}[registries]\n"a.b" = "x\\ny"`, /:6: "x y" has a control character/],
  [`${PROVIDER}${"a.".repeat(40)}a = 1`, /:3: This key is nested more than 32 levels deep/],
  [`${PROVIDER}[accounts]\n1111 = "prod"`, /:4: This is no line for \[accounts\]/],
  [`${PROVIDER}[accounts]\n111111111111 = "a/b"`, /:4: This is no line for \[accounts\]/],
  [`${PROVIDER}[registries]\n111111111111 = "dev"`, /:4: This is no line for \[registries\]/],
  [`${PROVIDER}[registries]\nexample.com = "dev"`, /:4: This is no line for \[registries\]/],
])("the team file %j is refused, whatever the person's own config has", (text, message) => {
  expect(complaintOf(() => checkTeamFile(configOf('[idp.ci]\nTokenEnv = "X"'), LOCATION, text))).toMatch(message);
});

test("the person's own keys and aliases win, and an error names the file that the key came from", () => {
  const team = `${PROVIDER}Region = "eu-west-1"\nSessionName = "team"\n${DEV}[alias.far]\narn = "${ROLE}"\nduration = "8h"`;
  const config = merged(`Region = "us-west-2"\n${DEV}region = "mars"`, team);
  const chain = buildChain(config, { alias: "far" });
  expect(chain.configuredRegion).toBe("us-west-2");
  expect(chain.hops[0].options.sessionName).toBe("team");
  expect(complaintOf(() => buildChain(config, { alias: "dev" }))).toContain("oidcconfig:4: region");
  expect(complaintOf(() => buildChain(config, { roles: [ROLE, "far"] }))).toContain("/team.toml:9: duration");
});

test("one provider's secret never goes to another", () => {
  const team = `${PROVIDER}ClientSecret = "theirs"\n`;
  expect(selectIdp(merged('Provider = "https://login.example.com/"', team)).clientSecret).toBe("theirs");
  expect(selectIdp(merged(PROVIDER.replace("login", "other"), team)).clientSecret).toBeUndefined();
  expect(complaintOf(() => checkProviderConflicts(configOf('ClientSecret = "mine"'), copyOf(team)))).toContain(
    "add Provider beside it",
  );
  expect(
    complaintOf(() =>
      checkProviderConflicts(merged('ClientSecret = "mine"', team), copyOf(team.replace("login", "other"))),
    ),
  ).toContain("your ClientSecret may be for another");
});

test("a team's only provider stays that of its aliases beside the person's own", () => {
  const config = merged(PROVIDER.replace("login", "own"), `[idp.work]\n${PROVIDER}${DEV}`);
  expect(buildChain(config, { alias: "dev" }).idp.issuer).toBe("https://login.example.com");
});

test("an alias of any printable name is found in the copy, and no other", () => {
  forAll(anyText.filter(isOneLine), (text) => {
    const name = `x${text}`;
    const key = [...name].map((each) => `\\U${each.codePointAt(0).toString(16).padStart(8, "0")}`).join("");
    const copy = copyOf(`${PROVIDER}${DEV}[alias."${key}"]\narn = "${ROLE}2"`);
    expect(copy.alias(name).arn).toEqual(`${ROLE}2`);
    expect(copy.alias(`${name}2`)).toBeUndefined();
    expect(copy.allAliases().map(([each]) => each)).toEqual(["dev", name]);
  });
});

test("a copy that is cut short, or another team's, is no copy", () => {
  const bytes = encoded(PROVIDER + DEV);
  for (let length = 0; length < bytes.length; length++)
    expect(decodeCopy(bytes.subarray(0, length), LOCATION.address)).toBeUndefined();
  expect(decodeCopy(bytes, "/other.toml")).toBeUndefined();
});
