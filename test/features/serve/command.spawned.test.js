import { request } from "node:http";
import { parseEnv } from "node:util";
import { describe, expect, test } from "vitest";
import { bodyOf } from "../../sandbox/http.js";
import { ALIASES } from "../../sandbox/index.js";
import { FIRST, SECOND } from "../../sandbox/provider.js";
import { StsError } from "../../sandbox/sts-rules.js";
import {
  cacheRole,
  expectFailure,
  expectSuccess,
  onPath,
  requestCount,
  runWords,
  SDK_JOB,
  sandboxed,
  testWith,
  whoAmI,
} from "../../support/harness.js";
import { answerWith } from "../../support/tamper.js";

async function serving(sandbox, ...flags) {
  const running = sandbox.start(["serve", "-shell", "dotenv", ...flags, "prod"], { followsClock: true });
  await expect.poll(() => running.stdout).toMatch(/\n$/);
  const env = parseEnv(running.stdout);
  const url = env.AWS_CONTAINER_CREDENTIALS_FULL_URI ?? env.AWS_EC2_METADATA_SERVICE_ENDPOINT;
  const ask = (path = "", options = {}) =>
    new Promise((resolve, reject) => {
      const headers = { authorization: env.AWS_CONTAINER_AUTHORIZATION_TOKEN ?? "", ...options.headers };
      request(url + path, { ...options, headers, agent: false }, async (response) => {
        resolve({ status: response.statusCode, headers: response.headers, body: await bodyOf(response) });
      })
        .on("error", reject)
        .end();
    });
  return { running, env: { AWS_EC2_METADATA_DISABLED: undefined, ...env, AWS_REGION: "us-east-1" }, url, ask };
}

for (const flags of [[], ["--imds"]]) {
  testWith(["aws"], `the AWS CLI and the JS SDK use serve ${flags} through renewals`, { tags: ["long"] }, async () => {
    const sandbox = await sandboxed({ idTokenSeconds: 4 });
    sandbox.aws.sessionSeconds = 20;
    const { env } = await serving(sandbox, ...flags);
    const job = JSON.parse(expectSuccess(await runWords(sandbox, [process.execPath, SDK_JOB, "1"], { env })).stdout);
    expect(job.keys.length).toBeGreaterThan(1);

    // On a busy machine the CLI holds credentials for seconds before it uses them, so it gets a whole session.
    sandbox.aws.sessionSeconds = undefined;
    const isWhole = ({ arn, expiresAt }) => arn.includes("/admin/") && expiresAt > Date.now() + 60_000;
    await expect.poll(() => [...sandbox.aws.sessions.values()].some(isWhole)).toBe(true);
    const cli = expectSuccess(await runWords(sandbox, whoAmI(sandbox), { env })).stdout.trim();
    const arn = "arn:aws:sts::222222222222:assumed-role/admin/first@example.com";
    expect(job.arns).toEqual([arn]);
    expect(cli).toBe(arn);
    expect(sandbox.person.tabs).toHaveLength(1);
  });
}

describe("the container endpoint", () => {
  test("answers from memory on loopback, and only to the token and its own Host", async () => {
    const sandbox = await sandboxed();
    await cacheRole(sandbox, "prod");
    const { ask, url, running } = await serving(sandbox);
    const requests = requestCount(sandbox);
    const reply = JSON.parse((await ask()).body);
    expect(reply).toMatchObject({
      Token: sandbox.aws.sessions.get(reply.AccessKeyId).sessionToken,
      AccountId: "222222222222",
    });
    expect(new URL(url).hostname).toBe("127.0.0.1");
    expect(requestCount(sandbox)).toEqual(requests);

    const refusals = [
      { headers: { authorization: "" } },
      { headers: { authorization: "0".repeat(64) } },
      { headers: { host: "example.com" } },
      { method: "POST" },
    ];
    expect((await Promise.all(refusals.map((options) => ask("", options)))).map(({ status }) => status)).toEqual([
      401, 401, 403, 405,
    ]);
    const hosts = { "127.0.0.1": 200, LocalHost: 200, "127.0.0.1:1": 403, "127.0.0.1.example.com": 403 };
    for (const [host, status] of Object.entries(hosts)) {
      expect((await ask("", { headers: { host } })).status, host).toBe(status);
    }
    running.child.kill("SIGTERM");
    expect(expectSuccess(await running.done).stderr).toContain(`kill ${running.child.pid}`);
  });

  test("renews in the background, and serves what it has through an outage", async () => {
    const sandbox = await sandboxed();
    await cacheRole(sandbox, "prod");
    const { ask } = await serving(sandbox);
    const first = (await ask()).body;
    sandbox.aws.before = () => {
      throw new StsError(403, "RegionDisabledException", "Off");
    };
    sandbox.advanceMinutes(50);
    await expect.poll(() => sandbox.aws.calls.length).toBeGreaterThan(2);
    expect((await ask()).body).toBe(first);
    sandbox.advanceMinutes(11);
    await expect.poll(async () => (await ask()).body).toContain("RegionDisabledException");
    sandbox.aws.before = undefined;
    sandbox.advanceMinutes(1);
    await expect.poll(async () => (await ask()).status).toBe(200);
  });

  test.each(["file", "none"])("stops serving at logout, and opens no tab (Cache %s)", async (cache) => {
    const sandbox = await sandboxed();
    sandbox.configure({ cache });
    if (cache === "file") await cacheRole(sandbox, "prod");
    const { ask } = await serving(sandbox);
    expectSuccess(await sandbox.runInProcess(["logout"]));
    expect(await ask()).toMatchObject({ status: 403, body: expect.stringContaining("Logged out") });
    expect(sandbox.person.tabs).toHaveLength(1);
  });

  test("warns at each logout", async () => {
    const sandbox = await sandboxed();
    await cacheRole(sandbox, "prod");
    const { ask, running } = await serving(sandbox);
    for (const count of [1, 2]) {
      expectSuccess(await sandbox.runInProcess(["logout"]));
      await expect.poll(async () => (await ask()).status).toBe(403);
      await expect.poll(() => running.stderr.match(/Logged out.*oidc2aws auth/g)?.length).toBeGreaterThanOrEqual(count);
      expectSuccess(await sandbox.runInProcess(["auth"]));
      await expect.poll(async () => (await ask()).status).toBe(200);
    }
  });

  test("reads an external token anew for each renewal, and advises no login for it", async () => {
    const sandbox = await sandboxed();
    const supply = async (sub) => sandbox.write("token", await sandbox.provider.sign({ sub }));
    sandbox.write(".oidc2aws/oidcconfig", `TokenCommand = ["cat", "${await supply(FIRST.sub)}"]\n${ALIASES}`);
    const { ask } = await serving(sandbox);
    await supply(SECOND.sub);
    sandbox.advanceMinutes(50);
    const served = async () => sandbox.aws.sessions.get(JSON.parse((await ask()).body).AccessKeyId)?.arn;
    await expect.poll(served).toContain(SECOND.sub);
    expectSuccess(await sandbox.runInProcess(["logout"]));
    await expect.poll(async () => (await ask()).body).toContain("no credentials are served. Start this again.");
  });

  test("asks for a login once the network is back, and only once if that is denied", async () => {
    const sandbox = await sandboxed();
    sandbox.configure({ keys: "Refresh = false" });
    await cacheRole(sandbox, "prod");
    const { ask } = await serving(sandbox);
    answerWith(sandbox.provider, undefined, 503, "Down");
    sandbox.advanceMinutes(61);
    await expect.poll(async () => (await ask()).body).toContain("is failing");
    sandbox.person.decision = "deny";
    sandbox.provider.before = undefined;
    sandbox.advanceMinutes(1);
    await expect.poll(async () => (await ask()).body).toContain("access_denied");
    sandbox.advanceMinutes(1);
    await expect.poll(async () => (await ask()).body).toContain("may not start one");
    expect(sandbox.person.tabs).toHaveLength(2);
  });

  test("drops credentials that it was fetching when the user logged out", async () => {
    const sandbox = await sandboxed();
    // With nothing stored there is no account entry to check, so only the endpoint itself can notice.
    sandbox.configure({ cache: "none" });
    const { ask } = await serving(sandbox);
    sandbox.aws.before = () => sandbox.runInProcess(["logout"]);
    sandbox.advanceMinutes(50);
    await expect.poll(() => sandbox.aws.sessions.size, { message: "STS has answered" }).toBeGreaterThan(2);
    const answer = async () => {
      const { status, body } = await ask();
      return status === 200 ? "credentials" : body;
    };
    await expect.poll(answer).toMatch(/^credentials$|Logged out/);
    expect(await answer()).toContain("Logged out");
  });

  test("never serves the previous account after auth", async () => {
    const sandbox = await sandboxed();
    await cacheRole(sandbox, "prod");
    const { ask } = await serving(sandbox);
    sandbox.person.account = SECOND.sub;
    expectSuccess(await sandbox.runInProcess(["auth"]));
    const served = async () => sandbox.aws.sessions.get(JSON.parse((await ask()).body).AccessKeyId)?.arn ?? "nobody";
    expect(await served()).not.toContain(FIRST.email);
    await expect.poll(served).toContain(SECOND.email);
  });
});

test("--imds speaks version 2 only, and warns", async () => {
  const sandbox = await sandboxed();
  await cacheRole(sandbox, "prod");
  const { ask, running } = await serving(sandbox, "--imds");
  expect(running.stderr).toContain("any local process");
  expect(running.stdout).not.toMatch(/^AWS_EC2_METADATA_DISABLED=/m);
  const ROLES = "latest/meta-data/iam/security-credentials/";
  const TTL = "x-aws-ec2-metadata-token-ttl-seconds";
  const put = (headers) => ask("latest/api/token", { method: "PUT", headers });
  const get = (path, token) => ask(path, { headers: { "x-aws-ec2-metadata-token": token } });

  const [issued, brief] = [await put({ [TTL]: 600 }), await put({ [TTL]: 1 })];
  expect(issued.headers[TTL]).toBe("600");
  expect((await get(ROLES, issued.body)).body).toBe("admin");
  expect(JSON.parse((await get(`${ROLES}admin`, issued.body)).body)).toMatchObject({
    Code: "Success",
    Type: "AWS-HMAC",
  });

  const refused = [
    ask(`${ROLES}admin`),
    get(ROLES, "made-up"),
    get("latest/user-data", issued.body),
    put({}),
    put({ [TTL]: 21_601 }),
    put({ [TTL]: 60, "x-forwarded-for": "a" }),
  ];
  expect((await Promise.all(refused)).map(({ status }) => status)).toEqual([401, 401, 404, 400, 400, 403]);
  sandbox.advanceMinutes(1);
  await expect.poll(async () => (await get(ROLES, brief.body)).status).toBe(401);
});

test("--listen picks the address, and refuses a taken one and the wildcard", async () => {
  const sandbox = await sandboxed();
  await cacheRole(sandbox, "prod");
  const { ask, url } = await serving(sandbox, "--listen", "[::1]");
  expect(new URL(url).hostname).toBe("[::1]");
  expect((await ask()).status).toBe(200);
  expectFailure(await sandbox.run(["serve", "--listen", new URL(url).host, "dev"]), 1, "EADDRINUSE", "--listen");
  expectFailure(await sandbox.run(["serve", "--listen", "0.0.0.0:0", "dev"]), 2, "every network");
});

testWith(["bash"], "eval can take the variables from a serve that goes on in the background", async () => {
  const sandbox = await sandboxed();
  await cacheRole(sandbox, "prod");
  const script = `eval "$(oidc2aws serve prod 2>/dev/null & echo "pid=$!")"; "$@"; kill $pid`;
  const result = await runWords(sandbox, ["bash", "-c", script, "bash", process.execPath, SDK_JOB, "0"], {
    env: { ...onPath(sandbox), AWS_REGION: "us-east-1" },
  });
  expect(expectSuccess(result).stdout).toContain("assumed-role/admin");
});
