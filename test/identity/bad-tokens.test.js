import { generateKeyPair, UnsecuredJWT } from "jose";
import { describe, expect, test } from "vitest";
import { SECOND } from "../sandbox/provider.js";
import { assume, cacheText, expectFailure, sandboxed } from "../support/harness.js";
import { tamperWithTokens } from "../support/tamper.js";

describe("a bad ID token is refused and never cached", () => {
  const hourAgo = () => Math.floor(Date.now() / 1000) - 3600;
  test.each([
    ["wrong issuer", (provider, claims) => provider.sign({ ...claims, iss: "https://elsewhere.example" }), /"iss"/],
    ["wrong audience", (provider, claims) => provider.sign({ ...claims, aud: "another-client" }), /"aud"/],
    ["wrong nonce", (provider, claims) => provider.sign({ ...claims, nonce: "replayed" }), /"nonce"/],
    [
      "wrong signature",
      async (provider, claims) => provider.sign(claims, (await generateKeyPair("RS256")).privateKey),
      /signature/,
    ],
    ["alg none", (_provider, claims) => new UnsecuredJWT(claims).encode(), /"none"/],
    [
      "HS256",
      (provider, claims) => provider.sign(claims, Buffer.alloc(32), "HS256"),
      /"HS256", which STS does not accept/,
    ],
    ["expired", (provider, claims) => provider.sign({ ...claims, iat: hourAgo() - 60, exp: hourAgo() }), /"exp"/],
    [
      "over STS's limit",
      (provider, claims) => provider.sign({ ...claims, groups: "g".repeat(20_000) }),
      /limit of 20,000/,
    ],
    ["absent", () => undefined, /id_token/],
  ])("%s", async (_name, forge, reason) => {
    const sandbox = await sandboxed();
    tamperWithTokens(sandbox.provider, async (body, claims) => {
      body.id_token = await forge(sandbox.provider, claims);
    });
    expectFailure(await sandbox.run(["dev"]), 1, reason);
    expect(sandbox.filesIn("cache")).toEqual([]);
    expect(sandbox.aws.calls).toEqual([]);
  });

  test.each([
    ["a changed subject", (provider, claims) => provider.sign({ ...claims, sub: SECOND.sub }), /another subject/],
    [
      "a wrong signature",
      async (provider, claims) => provider.sign(claims, (await generateKeyPair("RS256")).privateKey),
      /signature/,
    ],
  ])("%s on refresh", async (_name, forge, reason) => {
    const sandbox = await sandboxed();
    await assume(sandbox, ["dev"]);
    sandbox.advanceMinutes(61);
    let forged;
    tamperWithTokens(sandbox.provider, async (body, claims) => {
      forged = await forge(sandbox.provider, claims);
      body.id_token = forged;
    });
    expectFailure(await sandbox.run(["dev"]), 1, reason);
    expect(sandbox.aws.calls).toHaveLength(1);
    expect(cacheText(sandbox)).not.toContain(forged);
  });
});
