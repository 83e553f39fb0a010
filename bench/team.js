import { rmSync } from "node:fs";
import { join } from "node:path";
import { serve } from "../test/sandbox/http.js";
import { providerKeys } from "../test/sandbox/index.js";
import { aliases } from "./aliases.js";
import { mapInTurn, paired, runProcess } from "./measure.js";

/** A person whose team file has `count` aliases, with a home of their own. Each function times one command. */
async function teamMember(sandbox, command, count) {
  let edition = 0;
  const text = () =>
    `${providerKeys(sandbox.provider)}${aliases(count)}[alias.new${edition}]\narn = "arn:aws:iam::111111111111:role/new"\n`;
  let published = text();
  const { url } = sandbox.closeWith(await serve((_request, response) => response.end(published)));
  const home = join(sandbox.home, `team-of-${count}`);
  const time = async (...args) => {
    return (await runProcess([...command, ...args], { ...sandbox.env, HOME: home, OIDC2AWS_CACHE: "file" })).ms;
  };
  const joinAfresh = () => {
    for (const path of [".aws", ".oidc2aws/oidcconfig", ".oidc2aws/team"]) {
      rmSync(join(home, path), { recursive: true, force: true });
    }
    return time("join", `${url}/team.toml`);
  };
  await joinAfresh();
  await time("prod");
  return {
    join: joinAfresh,
    // The file has changed, so that the copy and the profiles are written again.
    sync() {
      edition++;
      published = text();
      return time("sync");
    },
    roles: () => time("roles"),
    doctor: () => time("doctor"),
  };
}

export const TEAM_CASES = ["join", "sync", "roles", "doctor"].map((name) => ({
  name: `\`${name}\` with 10,000 team aliases, against 1,000`,
  targets: { npm: 10, standalone: 10 },
  run: ({ sandbox, commands }) =>
    mapInTurn(commands, async (command) => {
      const [few, many] = [await teamMember(sandbox, command, 1000), await teamMember(sandbox, command, 10_000)];
      return (await paired(3, { many: many[name] }, few[name], 0)).many;
    }),
}));
