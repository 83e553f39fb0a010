import { expect, test } from "vitest";
import { selectIdp } from "../../src/config/idp.ts";
import { loadConfig } from "../../src/config/load.ts";
import { createContext } from "../../src/context.ts";
import { forceRefresh } from "../../src/identity/renewal/force-refresh.ts";
import { readStoredClaims } from "../../src/identity/stored/entries.ts";
import { createHost, currentProcess } from "../../src/system/host.ts";
import { FIRST } from "../sandbox/provider.js";
import { assume, expectSuccess, sandboxed } from "../support/harness.js";
import { answerWith } from "../support/tamper.js";

test("a forced refresh is shared, brings new claims, and costs nothing where it fails", async () => {
  const sandbox = await sandboxed();
  const { provider } = sandbox;
  const host = createHost({ ...currentProcess({ isCommand: false }), env: sandbox.env }, { verbose: false });
  const config = loadConfig(host, {});
  const ask = (question) => question(createContext(host, config.settings), selectIdp(config));
  const together = () => Promise.all([1, 2, 3].map(() => ask(forceRefresh)));
  expect(await ask(forceRefresh)).toBeUndefined();
  expect(await ask(readStoredClaims)).toBeUndefined();

  expectSuccess(await sandbox.run(["auth"]));
  provider.accounts[FIRST.sub].email = "renamed@example.com";
  expect((await together()).map(({ claims }) => claims.email)).toEqual(Array(3).fill("renamed@example.com"));
  expect(provider.grants("refresh_token")).toHaveLength(1);

  for (const status of [503, 400]) {
    answerWith(provider, "/token", status, { error: "invalid_grant" });
    expect(await together()).toEqual([undefined, undefined, undefined]);
    expect(provider.requests.filter((request) => request.status === status)).toHaveLength(1);
  }
  await assume(sandbox, ["--no-interactive", "dev"]);

  sandbox.advanceMinutes(120);
  expect(await ask(forceRefresh)).toBeUndefined();
  expect((await ask(readStoredClaims)).email).toBe("renamed@example.com");
  expect(sandbox.person.tabs).toHaveLength(1);
});
