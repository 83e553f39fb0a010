import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ADMIN, STAFF } from "../../sandbox/index.js";
import { expectFailure, expectSuccess, sandboxed } from "../../support/harness.js";
import { changeDiscovery } from "../../support/tamper.js";
import { emptyHome, ROLE } from "./command.support.js";

describe("init", () => {
  test("--redirect-url reaches the login, and a config under ~/.config is found and extended", async () => {
    const { sandbox, providerFlags } = await emptyHome();
    const redirect = ["--redirect-url", "http://127.0.0.1:0/code"];
    const config = sandbox.write(".config/oidc2aws/oidcconfig", "");
    expect(expectSuccess(await sandbox.run(["init", ...providerFlags, ...redirect, "--role", STAFF])).stdout).toContain(
      `${config}.\nThe provider must allow the redirect URL ${redirect[1]}.`,
    );
    expectSuccess(await sandbox.run(["staff"]));
    expect(new URL(sandbox.person.tabs[0]).searchParams.get("redirect_uri")).toMatch(/^http:\/\/127.0.0.1:\d+\/code$/);
    expect(existsSync(sandbox.configFile)).toBe(false);
    expect(existsSync(sandbox.cacheFolder)).toBe(true);

    expectFailure(
      await sandbox.run(["init", ...providerFlags, "--redirect-url", "http://localhost:1/"]),
      2,
      "another redirect URL",
    );
    expectFailure(
      await sandbox.run(["staff"], { env: { XDG_CONFIG_HOME: join(sandbox.home, "other") } }),
      2,
      "no config",
    );
    expectFailure(
      await sandbox.run(["staff"], { env: { OIDC2AWS_HOME: join(sandbox.home, "other") } }),
      2,
      "no config",
    );
    sandbox.configure();
    expectFailure(await sandbox.run(["staff"]), 2, 'no alias "staff"');
  });

  test("a provider that has only a device login is refused, unless --flow says so", async () => {
    const { sandbox, providerFlags } = await emptyHome();
    changeDiscovery(sandbox.provider, { authorization_endpoint: undefined });
    expectFailure(await sandbox.run(["init", ...providerFlags]), 1, "authorization_endpoint");
    expectSuccess(await sandbox.run(["init", ...providerFlags, "--flow", "device"]));
    expect(readFileSync(sandbox.configFile, "utf8")).toContain('\nFlow = "device"\n');
  });

  test("run again, it adds to the file in its own encoding and changes no byte", async () => {
    const sandbox = await sandboxed();
    const other = await sandbox.addProvider({ clientId: "other" });
    const original = Buffer.from(
      `\ufeff# mine\n${readFileSync(sandbox.configFile, "utf8").trim()}`.replaceAll("\n", "\r\n"),
      "utf16le",
    );
    sandbox.write(".oidc2aws/oidcconfig", original);

    const addAlias = ["init", "--alias", "ops.eu", "--role", STAFF, "--role", ADMIN, "--region", "eu-west-1"];
    expectSuccess(await sandbox.run(addAlias));
    expectSuccess(
      await sandbox.run([
        "init",
        "--provider",
        other.issuer,
        "--client-id",
        "other",
        "--idp",
        "partner",
        "--role",
        ROLE,
      ]),
    );
    const grown = readFileSync(sandbox.configFile);
    expect(grown.subarray(0, original.length)).toEqual(original);
    expect(JSON.parse((await sandbox.run(["status", "--json"])).stdout).aliases.slice(2)).toMatchObject([
      { name: "ops.eu", idp: "default", roles: [STAFF, ADMIN] },
      { name: "engineer", idp: "partner", roles: [ROLE] },
    ]);

    expect(expectSuccess(await sandbox.run(addAlias)).stdout).toContain("has that already");
    expectFailure(await sandbox.run(["init", "--alias", "dev", "--role", ROLE]), 2, '"dev" exists');
    expectFailure(await sandbox.run([...addAlias, "--region", "us-west-2"]), 2, '"ops.eu" exists');
    expect(readFileSync(sandbox.configFile)).toEqual(grown);
  });

  test.each([
    [() => [], 2, /--provider.*google, entra, okta, auth0, keycloak, cognito, dex, gitlab/],
    [() => ["--provider", "entra", "--client-id", "x"], 2, /TENANT-ID.*Mobile and desktop/s],
    [() => ["--provider", "google", "--client-id", "x"], 2, /--client-secret.*Desktop app/s],
    [([, issuer]) => ["--provider", `${issuer}/typo`, "--client-id", "x"], 1, /no OpenID Connect discovery/],
    [
      (flags) => [...flags, "--redirect-url", "https://example.com/cb"],
      2,
      /--redirect-url must be an http URL on localhost/,
    ],
    [(flags) => [...flags, "--role", "staff"], 2, /not an ARN/],
    [(flags) => [...flags, "--role", ROLE, "--alias", "status"], 2, /name of a command/],
    [(flags) => [...flags, "--role", ROLE, "--region", "mars"], 2, /not an AWS region/],
  ])("wrong input %# writes nothing", async (args, status, message) => {
    const { sandbox, providerFlags } = await emptyHome();
    expectFailure(await sandbox.run(["init", ...args(providerFlags)]), status, message);
    expect(existsSync(sandbox.configFile)).toBe(false);
  });
});
