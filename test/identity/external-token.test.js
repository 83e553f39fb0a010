import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { serve } from "../sandbox/http.js";
import { ALIASES, STAFF } from "../sandbox/index.js";
import { FIRST, SECOND } from "../sandbox/provider.js";
import { assume, expectFailure, expectSuccess, OIDC2AWS, sandboxed } from "../support/harness.js";

const node = (script) => JSON.stringify([process.execPath, "-e", script]);

/** Each gives the config's keys, and a function that puts a token in place and returns the environment. */
const SOURCES = {
  TokenFile: async (sandbox) => [
    'TokenFile = "token.jwt"',
    (token) => void sandbox.write(".oidc2aws/token.jwt", `${token}\n`),
  ],
  TokenEnv: async () => ['TokenEnv = "JOB_TOKEN"', (token) => ({ JOB_TOKEN: token })],
  TokenCommand: async () => [
    `TokenCommand = ${node("console.log(process.env.SOURCE)")}`,
    (token) => ({ SOURCE: token }),
  ],
  async TokenFrom(sandbox) {
    let value;
    const github = sandbox.closeWith(
      await serve(({ url, headers }, response) => {
        const isRight =
          url === "/token?api-version=2.0&audience=my%20aud" && headers.authorization === "Bearer runner-secret";
        response.writeHead(isRight ? 200 : 401).end(JSON.stringify({ value }));
      }),
    );
    const env = {
      ACTIONS_ID_TOKEN_REQUEST_URL: `${github.url}/token?api-version=2.0`,
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: "runner-secret",
    };
    const supply = (token) => {
      value = token;
      return env;
    };
    return ['TokenFrom = "github-actions"\nAudience = "my aud"', supply];
  },
};

test.each(Object.keys(SOURCES))(
  "%s needs no Provider, and keeps one subject's credentials from another",
  async (key) => {
    const sandbox = await sandboxed();
    const [keys, supply] = await SOURCES[key](sandbox);
    sandbox.write(".oidc2aws/oidcconfig", `${keys}\n${ALIASES}`);
    const assumeAs = async (claims) => assume(sandbox, ["prod"], { env: supply(await sandbox.provider.sign(claims)) });

    const first = await assumeAs({ sub: FIRST.sub, jti: "a" });
    expect(first.arn).toContain(FIRST.sub);
    expect(await assumeAs({ sub: FIRST.sub, jti: "b" })).toBe(first);
    expect((await assumeAs({ sub: SECOND.sub })).arn).toContain(SECOND.sub);
    expect(await assumeAs({ sub: FIRST.sub, environment: "other" })).not.toBe(first);
    expect(sandbox.provider.requests).toEqual([]);
    expect(sandbox.person.tabs).toEqual([]);
  },
);

test.each([
  ['TokenFile = "gone"', 1, /Cannot read TokenFile .*gone: ENOENT/],
  ['TokenEnv = "UNSET"', 1, /UNSET, which is not set/],
  ['TokenEnv = "NOT_A_JWT"', 1, /is not a JWT/],
  ['TokenEnv = "HUGE"', 1, /limit of 20,000/],
  ['TokenCommand = ["no-such-program"]', 1, /could not be started: ENOENT/],
  [`TokenCommand = ${node("console.error('not today'); process.exit(4)")}`, 1, /status 4. not today/],
  [`TokenCommand = ${JSON.stringify([...OIDC2AWS, "dev"])}`, 1, /calls it again/],
  ['TokenFrom = "github-actions"', 1, /id-token: write/],
  ['TokenFrom = "jenkins"', 2, /must be one of: github-actions/],
  ['TokenFile = "a"\nTokenEnv = "B"', 2, /:2: TokenFile and TokenEnv are both set/],
])("%s is refused clearly", async (keys, status, message) => {
  const sandbox = await sandboxed();
  sandbox.write(".oidc2aws/oidcconfig", `${keys}\n${ALIASES}`);
  const env = { NOT_A_JWT: "hunter2", HUGE: "x".repeat(20_001) };
  expect(expectFailure(await sandbox.run(["dev"], { env }), status, message).stderr).not.toContain("hunter2");
  expect(sandbox.aws.calls).toEqual([]);
});

const ENCODINGS = {
  "UTF-8 with a byte-order mark": (token) => Buffer.from(`\ufeff${token}\r\n`),
  "UTF-16LE": (token) => Buffer.from(`\ufeff${token}\r\n`, "utf16le"),
  "UTF-16BE": (token) => Buffer.from(`\ufeff${token}\r\n`, "utf16le").swap16(),
  "UTF-16BE without a byte-order mark": (token) => Buffer.from(token, "utf16le").swap16(),
};

test.each(Object.keys(ENCODINGS))("a token in %s is read from a file and from a command", async (encoding) => {
  const sandbox = await sandboxed();
  const file = sandbox.write("token", ENCODINGS[encoding](await sandbox.provider.sign({ sub: FIRST.sub })));
  const print = node(`process.stdout.write(fs.readFileSync(${JSON.stringify(file)}))`);
  for (const keys of [`TokenFile = ${JSON.stringify(file)}`, `TokenCommand = ${print}`]) {
    sandbox.write(".oidc2aws/oidcconfig", `${keys}\n${ALIASES}`);
    expect((await assume(sandbox, ["dev"])).arn, keys).toContain(FIRST.sub);
  }
});

test("each command runs TokenCommand once, also for a role from the token", async () => {
  const sandbox = await sandboxed();
  const env = { SOURCE: await sandbox.provider.sign({ sub: FIRST.sub, "https://aws.amazon.com/roles": [STAFF] }) };
  const command = node("fs.appendFileSync('runs', 'x'); console.log(process.env.SOURCE)");
  sandbox.write(".oidc2aws/oidcconfig", `TokenCommand = ${command}\n`);
  const role = "111111111111/staff";
  for (const args of [[role], [role], ["whoami", role]]) {
    const runs = sandbox.write("runs", "");
    expectSuccess(await sandbox.run(args, { env }));
    expect(readFileSync(runs, "utf8"), args.join(" ")).toBe("x");
  }
});

test("an expired external token is not answered with a login", async () => {
  const sandbox = await sandboxed();
  sandbox.write(".oidc2aws/oidcconfig", `TokenEnv = "JOB_TOKEN"\n${ALIASES}`);
  const env = { JOB_TOKEN: await sandbox.provider.sign({ sub: FIRST.sub }) };
  sandbox.advanceMinutes(70);
  const { stderr } = expectFailure(await sandbox.run(["dev"], { env }), 1, "Have TokenEnv supply a newer token");
  expect(stderr).not.toContain("oidc2aws auth");
});
