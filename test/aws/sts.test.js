import { describe, expect, test } from "vitest";
import { ADMIN, ALIASES, STAFF } from "../sandbox/index.js";
import { FIRST, SECOND } from "../sandbox/provider.js";
import { StsError } from "../sandbox/sts-rules.js";
import { trustsPeople, trustsRole, trustsRolesClaim } from "../sandbox/trust.js";
import { assume, expectFailure, logins, refreshes, requestCount, sandboxed } from "../support/harness.js";

/** With a ready-made token, so that no test here waits for a login. */
async function withToken(claims, tables = ALIASES) {
  const sandbox = await sandboxed();
  sandbox.env.JOB_TOKEN = await sandbox.provider.sign({ ...FIRST, ...claims });
  sandbox.write(".oidc2aws/oidcconfig", `TokenEnv = "JOB_TOKEN"\n${tables}`);
  return sandbox;
}

describe("each error names the hop, the token's claims, the cause and the fix", () => {
  test("a denial of the first hop", async () => {
    const sandbox = await withToken({ azp: "sandbox-client", aud: "some-api" });
    sandbox.addRole(STAFF, { subs: [SECOND.sub] });
    const claims = `iss=${sandbox.provider.issuer} aud=sandbox-client sub=${FIRST.sub} email=${FIRST.email}`;
    expectFailure(
      await sandbox.run(["prod"]),
      1,
      `${STAFF} (hop 1 of 2)`,
      claims,
      "oidc2aws trust-policy --account 111111111111",
    );
    expect(sandbox.aws.calls).toHaveLength(1);
  });

  test("a denial of a later hop", async () => {
    const sandbox = await withToken();
    await assume(sandbox, ["dev"]);
    sandbox.aws.addRole(ADMIN, trustsRole(ADMIN));
    expectFailure(await sandbox.run(["prod"]), 1, "hop 2 of 2", `sub=${FIRST.sub}`, `trust-policy --from ${STAFF}`);
  });

  test.each([
    [{ iss: "https://unknown.example" }, "no IAM OIDC provider"],
    [{ aud: "another" }, "not among the client IDs"],
    [{ aud: ["sandbox-client", "another"] }, "several audiences"],
    [{ exp: 1 }, "ID token has expired"],
  ])("a token with %j", async (claims, cause) => {
    expectFailure(await (await withToken(claims)).run(["dev"]), 1, "hop 1 of 1", cause);
  });

  test("a duration above the role's maximum", async () => {
    const sandbox = await withToken({}, `Duration = "8h"\n${ALIASES}`);
    expectFailure(await sandbox.run(["dev"]), 1, "Duration asks for 8h, more than the role's MaxSessionDuration");
    sandbox.addRole(STAFF, { maxSeconds: 12 * 3600 });
    await assume(sandbox, ["prod"]);
    expect(sandbox.aws.calls.slice(1).map(({ params }) => params.DurationSeconds)).toEqual(["28800", "3600"]);
  });

  test.each([
    ["IDPCommunicationError", 400, "", 3, "could not reach the provider"],
    ["InvalidIdentityToken", 400, "Couldn't retrieve verification key", 3, "signing keys"],
    ["InvalidIdentityToken", 400, "New words", 1, "could not validate"],
    ["IDPRejectedClaim", 403, "", 1, "supply a newer token"],
    ["MalformedPolicyDocument", 400, "", 1, "`policy`"],
    ["PackedPolicyTooLarge", 400, "", 1, "Shorten"],
    ["RegionDisabledException", 403, "", 1, "not active in us-east-1"],
    ["ValidationError", 400, "exceeds the 1 hour session limit", 1, "1h or less"],
    ["SignatureDoesNotMatch", 403, "Signature expired", 1, "Set the clock"],
    ["Throttling", 400, "", 3, "quota"],
    ["RequestLimitExceeded", 400, "", 3, "quota"],
    ["InternalFailure", 500, "", 3, "STS is failing"],
    ["SomethingNew", 400, "", 1, "oidc2aws doctor"],
  ])("%s (%i %s), after %i attempts", async (code, status, message, attempts, advice) => {
    const sandbox = await withToken();
    sandbox.aws.before = () => {
      throw new StsError(status, code, message);
    };
    expectFailure(await sandbox.run(["dev"]), 1, code, `email=${FIRST.email}`, advice);
    expect(sandbox.aws.calls).toHaveLength(attempts);
  });
});

describe("a proof from the cache that STS refuses", () => {
  const ROLES = "https://aws.amazon.com/roles";
  const OTHER = `${STAFF}-other`;
  /** The statuses of the calls to STS since the last look. */
  const statuses = ({ aws }) => aws.calls.splice(0).map(({ status }) => status);

  test("is replaced once: after a key rotation, a new group, or a revoked session", async () => {
    const sandbox = await sandboxed();
    const { aws, provider } = sandbox;
    provider.accounts[FIRST.sub][ROLES] = [STAFF];
    await assume(sandbox, ["dev"]);
    const [{ params }] = aws.calls.splice(0);
    aws.before = ({ WebIdentityToken }) => {
      if (WebIdentityToken === params.WebIdentityToken)
        throw new StsError(400, "InvalidIdentityToken", "Bad signature");
    };
    sandbox.advanceMinutes(1);
    await assume(sandbox, ["--force", "dev"]);
    expect(statuses(sandbox)).toEqual([400, 200]);
    expect(refreshes(sandbox)).toBe(1);

    aws.addRole(OTHER, trustsRolesClaim(provider, OTHER));
    expectFailure(await sandbox.run([OTHER]), 1, /roles claim, which lists:\s+arn:aws:iam::111111111111:role\/staff\n/);
    expect(statuses(sandbox)).toEqual([400, 400]);
    expect(refreshes(sandbox)).toBe(2);
    provider.accounts[FIRST.sub][ROLES] = [STAFF, OTHER];
    await assume(sandbox, [OTHER]);
    expect(statuses(sandbox)).toEqual([400, 200]);
    expect(refreshes(sandbox)).toBe(3);

    aws.before = () => {
      if (aws.calls.length === 1) throw new StsError(403, "AccessDenied", "An explicit deny on aws:TokenIssueTime");
    };
    await assume(sandbox, ["prod"]);
    expect(statuses(sandbox)).toEqual([403, 200, 200]);
    expect(logins(sandbox)).toBe(1);
  });

  test("is replaced from the token on, where a later role wants a tag that is new", async () => {
    const sandbox = await sandboxed();
    const { aws, provider } = sandbox;
    const [statement] = trustsPeople(provider, STAFF, [FIRST.sub]).Statement;
    aws.addRole(STAFF, { Statement: { ...statement, Action: [statement.Action, "sts:TagSession"] } });
    aws.addRole(ADMIN, trustsRole(STAFF, { Condition: { StringEquals: { "aws:PrincipalTag/team": "ops" } } }));
    expectFailure(await sandbox.run(["prod"]), 1, "hop 2 of 2");
    expect(statuses(sandbox)).toEqual([200, 403]);
    expect(refreshes(sandbox)).toBe(0);

    provider.accounts[FIRST.sub]["https://aws.amazon.com/tags/principal_tags/team"] = "ops";
    await assume(sandbox, ["--force", "prod"]);
    expect(statuses(sandbox)).toEqual([200, 403, 200, 200]);
    expect(refreshes(sandbox)).toBe(1);
  });

  test.each([
    ["there is no refresh token", (sandbox) => sandbox.configure({ keys: "Refresh = false" }), () => {}],
    ["the provider is down", () => {}, ({ provider }) => provider.close()],
  ])("is kept where %s, and STS's refusal is shown", async (_name, beforeLogin, afterLogin) => {
    const sandbox = await sandboxed();
    beforeLogin(sandbox);
    await assume(sandbox, ["dev"]);
    afterLogin(sandbox);
    expectFailure(await sandbox.run([OTHER]), 1, "AccessDenied", "from an earlier login", "oidc2aws auth");
    await assume(sandbox, ["--force", "dev"]);
    expect(statuses(sandbox)).toEqual([200, 403, 200]);
    expect(sandbox.person.tabs).toHaveLength(1);
  });
});

test("a passing fault is retried, and the trace counts the attempts", async () => {
  const sandbox = await withToken();
  sandbox.aws.before = () => {
    if (sandbox.aws.calls.length === 1) throw new StsError(400, "IDPCommunicationError", "Slow");
  };
  expect((await sandbox.run(["-verbose", "dev"])).stderr).toMatch(
    /WebIdentity: 400, attempt 1.*WebIdentity: 200, attempt 2/s,
  );
});

test("an endpoint that is not STS is named as such", async () => {
  const sandbox = await withToken();
  expectFailure(
    await sandbox.run(["dev"], { env: { AWS_ENDPOINT_URL_STS: sandbox.provider.url } }),
    1,
    "gave no STS reply (HTTP 404)",
  );
});

describe("hop keys", () => {
  const POLICY = '{"Statement":[{"Effect":"Allow","Action":"s3:*","Resource":"*"}]}';

  test("reach STS on their own hop", async () => {
    const sandbox = await withToken(
      {},
      `[alias.all]
roleChain = [{ arn = "${STAFF}", duration = "20m", sessionName = "first-hop" }, "${ADMIN}"]
duration = 1800
externalId = "shared:42"
policy = '${POLICY}'
policyArns = ["arn:aws:iam::222222222222:policy/narrow"]
tags = { Team = "Café 1" }
transitiveTagKeys = ["Team"]
sourceIdentity = "first@example.com"`,
    );
    const Action = ["sts:AssumeRole", "sts:TagSession", "sts:SetSourceIdentity"];
    sandbox.aws.addRole(
      ADMIN,
      trustsRole(STAFF, { Action, Condition: { StringEquals: { "sts:ExternalId": "shared:42" } } }),
    );
    await assume(sandbox, ["all"]);
    expect(sandbox.aws.calls.map(({ params }) => params)).toMatchObject([
      { DurationSeconds: "1200", RoleSessionName: "first-hop" },
      {
        DurationSeconds: "1800",
        RoleSessionName: FIRST.email,
        Policy: POLICY,
        "PolicyArns.member.1.arn": "arn:aws:iam::222222222222:policy/narrow",
        "Tags.member.1.Key": "Team",
        "Tags.member.1.Value": "Café 1",
        "TransitiveTagKeys.member.1": "Team",
        SourceIdentity: FIRST.email,
      },
    ]);
  });

  test("are checked before any login", async () => {
    const sandbox = await sandboxed();
    sandbox.configure({ tables: `[alias.dev]\narn = "${STAFF}"\nexternalId = "abc"` });
    expectFailure(await sandbox.run(["dev"]), 2, "oidcconfig:8: externalId", "first role of a chain");
    expect(requestCount(sandbox)).toBe(0);
  });
});
