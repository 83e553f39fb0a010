import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { serve } from "../sandbox/http.js";
import { ALIASES, providerKeys } from "../sandbox/index.js";

export const ACCOUNTS = '[accounts]\n111111111111 = "dev"\n222222222222 = "prod"\n';

/** An empty home, and a server with a team file. Set `text` to publish another, or `answer` to misbehave. */
export async function withTeamServer(sandbox, tables = ALIASES) {
  rmSync(join(sandbox.home, ".oidc2aws"), { recursive: true });
  sandbox.env.OIDC2AWS_CACHE = "file";
  const server = await serve((request, response) => {
    team.fetches++;
    if (team.answer) team.answer(request, response);
    else response.end(team.text);
  });
  const keys = providerKeys(sandbox.provider);
  const team = { url: `${server.url}/team.toml`, keys, text: keys + tables, fetches: 0, answer: undefined };
  sandbox.closeWith(server);
  return team;
}

export function profileNames({ home }) {
  return readFileSync(join(home, ".aws", "config"), "utf8").match(/(?<=^\[profile ).*(?=\])/gm) ?? [];
}
