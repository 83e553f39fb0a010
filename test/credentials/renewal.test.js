import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { StsError } from "../sandbox/sts-rules.js";
import {
  assume,
  expectFailure,
  expectSuccess,
  logins,
  refreshes,
  requestCount,
  sandboxed,
  sessionOf,
  tab,
  testWith,
} from "../support/harness.js";
import { behindProxy } from "../support/public-hosts.js";
import { answerWith, changeDiscovery, tamperWithTokens } from "../support/tamper.js";
import { loggedIn } from "./renewal.support.js";

function failSts({ aws }) {
  aws.before = () => {
    throw new StsError(503, "ServiceUnavailable", "Down");
  };
}

describe("the windows", () => {
  test("credentials are renewed before botocore would restart the helper for every request", async () => {
    const { sandbox, session } = await loggedIn();
    sandbox.advanceMinutes(43);
    expect(await assume(sandbox, ["dev"])).toBe(session);
    sandbox.advanceMinutes(1.5);
    expect(await assume(sandbox, ["dev"])).not.toBe(session);
    expect(logins(sandbox)).toBe(1);
    expect(refreshes(sandbox)).toBe(1);
  });

  test("a short session is served for half its life", async () => {
    const { sandbox, session } = await loggedIn({}, 'Duration = "15m"');
    sandbox.advanceMinutes(7);
    expect(await assume(sandbox, ["dev"])).toBe(session);
    sandbox.advanceMinutes(1);
    expect(await assume(sandbox, ["dev"])).not.toBe(session);
  });

  test("a person is asked only under five minutes", async () => {
    const { sandbox, session } = await loggedIn({}, "Refresh = false");
    sandbox.advanceMinutes(50);
    expect(await assume(sandbox, ["dev"])).toBe(session);
    sandbox.advanceMinutes(6);
    const warned = await sandbox.run(["--no-interactive", "dev"]);
    expect(sessionOf(sandbox, warned)).toEqual(session);
    expect(logins(sandbox)).toBe(1);
    expect(warned.stderr).toMatch(/could not be renewed.*oidc2aws auth/s);
    expect(await assume(sandbox, ["dev"])).not.toBe(session);
    expect(logins(sandbox)).toBe(2);
  });

  test.each([
    ["the provider", ({ provider }) => answerWith(provider, "/token", 502, "Bad gateway")],
    ["the provider's keys", ({ provider }) => answerWith(provider, "/jwks", 500, "Oops")],
    ["the provider's keys, behind a 200", ({ provider }) => answerWith(provider, "/jwks", 200, "Maintenance")],
    ["the provider's rate limit", ({ provider }) => answerWith(provider, "/token", 429, { error: "slow_down" })],
    ["STS", failSts],
  ])("an outage of %s is ridden out, and costs neither the refresh token nor a tab", async (_name, begin) => {
    const { sandbox, session } = await loggedIn();
    begin(sandbox);
    sandbox.advanceMinutes(50);
    const quiet = await sandbox.run(["dev"]);
    expect(sessionOf(sandbox, quiet)).toEqual(session);
    expect(quiet.stderr).toBe("");
    const requests = requestCount(sandbox);
    await assume(sandbox, ["dev"]);
    expect(requestCount(sandbox), "backs off").toBe(requests);

    sandbox.advanceMinutes(6);
    const warned = await sandbox.run(["dev"]);
    expect(sessionOf(sandbox, warned)).toBe(session);
    expect(warned.stderr).toContain("could not be renewed");
    sandbox.advanceMinutes(3.5);
    expectFailure(await sandbox.run(["dev"]), 1);

    sandbox.provider.before = sandbox.aws.before = undefined;
    sandbox.advanceMinutes(5);
    expect(await assume(sandbox, ["dev"])).not.toBe(session);
    expect(sandbox.person.tabs).toHaveLength(1);
  });
});

test("an early renewal gives up after 4s, and the credentials that still work are served", async () => {
  const { sandbox, session } = await loggedIn();
  sandbox.advanceMinutes(45);
  sandbox.provider.before = () => new Promise(() => sandbox.advanceMinutes(4.5 / 60));
  const result = await sandbox.run(["-verbose", "dev"]);
  expect(sessionOf(sandbox, result)).toBe(session);
  expect(result.stderr).toContain("has not answered within 4s");
});

describe("a login that cannot be renewed says why", () => {
  async function expectReports(sandbox, cause, words) {
    const [provider] = JSON.parse((await sandbox.run(["status", "--json"])).stdout).providers;
    expect(provider).toMatchObject({ silentRenewal: false, renewalProblem: { cause } });
    expect((await sandbox.run(["status"])).stdout).toMatch(words);
    expect(expectSuccess(await sandbox.run(["doctor"])).stdout.match(/^note +renewal.*\n.*/m)[0]).toMatch(words);
  }

  test("a refresh that Dex can never grant names auth, whichever way it fails", async () => {
    const { sandbox } = await loggedIn();
    sandbox.advanceMinutes(61);
    for (const [status, body, exit] of [
      [500, { error: "invalid_request" }, 1],
      [200, "<html>", 1],
      [200, { status: "maintenance" }, 1],
      [400, { error: "invalid_request" }, 3],
      [400, "", 3],
    ]) {
      answerWith(sandbox.provider, "/token", status, body);
      expectFailure(await sandbox.run(["--no-interactive", "dev"]), exit, "`oidc2aws auth`");
    }
    await expectReports(sandbox, "refused", "refused the refresh token");
  });

  test("a refresh token that never gives an ID token is revoked, and the next is not counted on", async () => {
    const { sandbox } = await loggedIn();
    sandbox.advanceMinutes(61);
    let newest;
    tamperWithTokens(sandbox.provider, (body) => {
      newest = body.refresh_token;
      delete body.id_token;
    });
    expectFailure(await sandbox.run(["--no-interactive", "dev"]), 3, "gave no ID token");
    expect(sandbox.provider.requests.at(-1)).toMatchObject({ path: "/token/revocation", params: { token: newest } });

    sandbox.provider.after = undefined;
    await assume(sandbox, ["dev"]);
    await expectReports(sandbox, "no-id-token", "gave no ID token");
    sandbox.advanceMinutes(61);
    await assume(sandbox, ["--no-interactive", "dev"]);
    expect((await sandbox.run(["doctor"])).stdout).toMatch(/^ok +renewal/m);
  });

  test("a provider that does not list offline_access gets advice that works", async () => {
    const sandbox = await sandboxed();
    changeDiscovery(sandbox.provider, { scopes_supported: ["openid", "email"] });
    await assume(sandbox, ["dev"]);
    await expectReports(sandbox, "not-asked", /no refresh token.*add offline_access to Scopes/s);
    sandbox.configure({ keys: 'Scopes = "openid email offline_access"' });
    expectSuccess(await sandbox.run(["auth"]));
    expect(JSON.parse((await sandbox.run(["status", "--json"])).stdout).providers).toMatchObject([
      { silentRenewal: true, renewalProblem: null },
    ]);
  });
});

describe("a thin refresh", () => {
  test("that gives an ID token only for the scopes is sent them, from then on at once", async () => {
    const { sandbox } = await loggedIn();
    sandbox.provider.after = ({ oidc, body }) => {
      if (oidc?.body?.grant_type === "refresh_token" && !oidc.body.scope) delete body.id_token;
    };
    for (const _ of [1, 2]) {
      sandbox.advanceMinutes(61);
      await assume(sandbox, ["--no-interactive", "dev"]);
    }
    const scopes = sandbox.provider.grants("refresh_token").map(({ params }) => params.scope);
    expect(scopes).toEqual([undefined, ...Array(2).fill("openid email offline_access")]);
  });

  test.each([
    ["invalid_grant", (provider) => answerWith(provider, "/token", 400, { error: "invalid_grant" })],
    ["no ID token", (provider) => tamperWithTokens(provider, (body) => delete body.id_token)],
  ])("%s falls back to a login, and is not tried again", async (_name, misbehave) => {
    const { sandbox } = await loggedIn();
    sandbox.advanceMinutes(61);
    misbehave(sandbox.provider);
    expectFailure(await sandbox.run(["--no-interactive", "dev"]), 3, "oidc2aws auth");
    sandbox.provider.before = sandbox.provider.after = undefined;
    const before = refreshes(sandbox);
    await assume(sandbox, ["dev"]);
    expect(logins(sandbox)).toBe(2);
    expect(refreshes(sandbox)).toEqual(before);
  });

  test("a reply without a refresh token keeps the old one", async () => {
    const { sandbox } = await loggedIn({ rotates: false });
    tamperWithTokens(sandbox.provider, (body) => delete body.refresh_token);
    for (const _ of [1, 2]) {
      sandbox.advanceMinutes(61);
      await assume(sandbox, ["dev"]);
    }
    expect(logins(sandbox)).toBe(1);
    expect(refreshes(sandbox)).toBe(2);
  });
});

test("a cached token or hop that STS calls expired is replaced", async () => {
  const { sandbox, session } = await loggedIn({ idTokenSeconds: 3600 });
  session.expiresAt = 0;
  sandbox.aws.before = ({ WebIdentityToken }) => {
    if (WebIdentityToken && refreshes(sandbox) === 0) throw new StsError(400, "ExpiredTokenException", "Token expired");
  };
  await assume(sandbox, ["prod"]);
  expect(sandbox.aws.calls.map(({ status }) => status)).toEqual([200, 403, 400, 200, 200]);
  expect(logins(sandbox)).toBe(1);
});

test("a damaged entry is a miss", async () => {
  const { sandbox, session } = await loggedIn();
  const file = join(
    sandbox.cacheFolder,
    sandbox.filesIn("cache").find((name) => name.includes("role")),
  );
  writeFileSync(file, readFileSync(file, "utf8").replace(session.secretAccessKey, "x".repeat(40)));
  expect(await assume(sandbox, ["dev"])).not.toBe(session);
});

test("expired entries and abandoned files are pruned by a renewal, and not by a hit", async () => {
  const { sandbox } = await loggedIn();
  const roleFiles = () => sandbox.filesIn("cache").filter((name) => name.includes("role"));
  await assume(sandbox, ["--duration", "15m", "dev"]);
  utimesSync(sandbox.write(".oidc2aws/cache/role.json.99999999-x.tmp", "half"), 0, 0);
  sandbox.advanceMinutes(20);
  await assume(sandbox, ["dev"]);
  expect(roleFiles()).toHaveLength(3);
  await assume(sandbox, ["--force", "dev"]);
  expect(roleFiles()).toHaveLength(1);
});

describe("each provider is asked in its own way", () => {
  const STS = ["sts.us-east-1.amazonaws.com"];

  test("offline_access goes with prompt=consent, and AuthParams add and remove", async () => {
    const { sandbox } = await loggedIn();
    expect(Object.fromEntries((await tab(sandbox)).searchParams)).toMatchObject({
      scope: "openid email offline_access",
      prompt: "consent",
    });
    sandbox.configure({ keys: 'AuthParams = { prompt = "", login_hint = "a&b" }' });
    await sandbox.run(["auth"]);
    const { searchParams } = await tab(sandbox, 2);
    expect(searchParams.get("prompt")).toBe(null);
    expect(searchParams.get("login_hint")).toBe("a&b");
  });

  testWith(["openssl"], "Google gets access_type=offline, and may name itself without https://", async () => {
    const sandbox = await sandboxed({
      issuer: "https://accounts.google.com",
      clientSecret: "s3cret",
      offlineScope: false,
    });
    await behindProxy(sandbox, STS);
    tamperWithTokens(sandbox.provider, async (body, claims) => {
      body.id_token = await sandbox.provider.sign({ ...claims, iss: "accounts.google.com" });
    });
    await assume(sandbox, ["dev"]);
    expect(Object.fromEntries((await tab(sandbox)).searchParams)).toMatchObject({
      scope: "openid email",
      access_type: "offline",
      prompt: "consent",
    });
    sandbox.advanceMinutes(61);
    await assume(sandbox, ["dev"]);
    expect(logins(sandbox)).toBe(1);
    expect(refreshes(sandbox)).toBe(1);

    // The other name gets no easier a check.
    tamperWithTokens(sandbox.provider, async (body, claims) => {
      body.id_token = `${await sandbox.provider.sign({ ...claims, iss: "accounts.google.com" })}`.replace(
        /.{8}$/,
        "AAAAAAAA",
      );
    });
    expectFailure(await sandbox.run(["auth"]), 1, "signature");
  });

  testWith(["openssl"], "Entra ID is not forced to consent, and gets its scopes again on refresh", async () => {
    const sandbox = await sandboxed({ issuer: "https://login.microsoftonline.com/" });
    await behindProxy(sandbox, STS);
    // Entra ID honours offline_access without the prompt, where this provider needs it.
    sandbox.provider.before = (ctx) => {
      if (ctx.path === "/auth") ctx.query = { ...ctx.query, prompt: "consent" };
    };
    await assume(sandbox, ["dev"]);
    expect((await tab(sandbox)).searchParams.get("prompt")).toBe(null);
    sandbox.advanceMinutes(61);
    await assume(sandbox, ["dev"]);
    expect(sandbox.provider.grants("refresh_token")[0].params.scope).toBe("openid email offline_access");
  });
});
