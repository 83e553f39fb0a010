import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { STAFF } from "../../sandbox/index.js";
import { expectSuccess, sandboxed } from "../../support/harness.js";

const NAMES = ["a", "b", "c", "mine"];
const OWN_SECTIONS = [
  "# My settings\n",
  "[default]\nregion = eu-west-1\n",
  "[profile mine]\nsso_session = work\n\n\n",
  "[sso-session work]\n; a comment\nsso_region=us-east-1\n",
  "[profile other]\ns3 =\n  addressing_style = path\n",
];

const config = fc.constantFrom(".oidc2aws/oidcconfig", "second config");
const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ action: fc.constant("--write"), config, names: fc.subarray(NAMES) }) },
  fc.record({ action: fc.constant("--remove"), config }),
  fc.record({ action: fc.constant("add a key"), name: fc.constantFrom(...NAMES) }),
);

/** Reads the owner of each profile that runs oidc2aws, with none of the product's code. */
function ownersIn(text) {
  const lines = [...text.matchAll(/^credential_process = (.*) -alias (\w+)\r?$/gm)];
  return Object.fromEntries(
    lines.map(([, start, name]) => [name, start.includes("second config") ? "second config" : ".oidc2aws/oidcconfig"]),
  );
}

test("any sequence of writes and removals by two configs keeps the other's profiles and the user's lines", async () => {
  const sandbox = await sandboxed();
  const file = join(sandbox.home, ".aws", "config");
  const read = () => readFileSync(file, "utf8");

  const run = async (sections, eol, steps) => {
    const original = ["# top\n", ...sections].join("").replaceAll("\n", eol);
    sandbox.write(".aws/config", original);
    rmSync(join(sandbox.home, ".oidc2aws"), { recursive: true, force: true });
    const owners = {};
    const added = [];
    for (const { action, config, names = [], name } of steps) {
      if (action === "add a key") {
        if (!owners[name]) continue;
        added.push([name, `key${added.length} = 1`]);
        sandbox.write(".aws/config", read().replace(`[profile ${name}]${eol}`, `$&${added.at(-1)[1]}${eol}`));
        continue;
      }
      const aliases = names.map((each) => `[alias.${each}]\narn = "${STAFF}"\n`);
      const path = sandbox.write(config, `TokenEnv = "X"\n${aliases.join("")}`);
      expectSuccess(await sandbox.run(["profiles", action, "--config", path]));

      for (const each of NAMES) {
        const isFree = !owners[each] && !original.includes(`[profile ${each}]`);
        if (names.includes(each) && isFree) owners[each] = config;
        if (!names.includes(each) && owners[each] === config) delete owners[each];
      }
      const text = read();
      expect(ownersIn(text), "each profile's config").toEqual(owners);
      expect(text.slice(0, original.length), "the user's own sections").toBe(original);
      for (const [each, line] of added)
        expect(text.split(`[profile ${each}]`)[1]?.split("[")[0], "a key of the user's").toContain(line);
    }
  };
  const steps = fc.array(step, { minLength: 4, maxLength: 10 });
  const property = fc.asyncProperty(fc.subarray(OWN_SECTIONS), fc.constantFrom("\n", "\r\n"), steps, run);
  await fc.assert(property, { seed: 2026, numRuns: 50 });
});
