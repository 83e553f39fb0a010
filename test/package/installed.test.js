import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { COMMANDS, DEFAULT_COMMAND } from "../../src/cli/arguments/definitions.ts";
import { FLAGS } from "../../src/cli/arguments/flags.ts";
import { ADMIN, STAFF } from "../sandbox/index.js";
import { KEYRING_PROGRAMS, startKeyring } from "../sandbox/keyring.js";
import { logInWithChromium } from "../support/chromium.js";
import {
  assume,
  expectFailure,
  expectSuccess,
  logins,
  profileFor,
  runWords,
  sandboxed,
  sessionOf,
  testWith,
  whoAmI,
} from "../support/harness.js";
import { copyOfCheckout, installGlobally, npm, packedTarball, ROOT } from "../support/install.js";

const ADMIN_SESSION = "arn:aws:sts::222222222222:assumed-role/admin/first@example.com";
let folder;
let checkout;
let tarball;

beforeAll(() => {
  folder = mkdtempSync(join(tmpdir(), "oidc2aws-package-"));
  checkout = copyOfCheckout(folder);
  tarball = packedTarball(folder, checkout);
}, 600_000);
afterAll(() => rmSync(folder, { recursive: true, force: true }));

for (const [source, args] of [
  ["the tarball", () => [tarball]],
  ["a git URL", () => ["--install-links", "--allow-git=all", `git+file://${checkout}`]],
]) {
  testWith(
    ["chromium", "aws", ...KEYRING_PROGRAMS],
    `installed from ${source}, it does the main job for the AWS CLI`,
    async () => {
      const command = installGlobally(join(folder, source), ...args());
      const sandbox = await sandboxed();
      sandbox.configure({ cache: "keychain" });
      sandbox.write(".aws/config", profileFor("x", "-alias prod", [command]));
      const { env } = sandbox.closeWith(await startKeyring(sandbox.home));
      const ask = () => runWords(sandbox, whoAmI(sandbox, "--profile", "x"), { env });

      const { result } = await logInWithChromium(sandbox, ask);
      expect(expectSuccess(result).stdout.trim()).toBe(ADMIN_SESSION);
      const requests = sandbox.provider.requests.length;
      expect(expectSuccess(await ask()).stdout.trim()).toBe(ADMIN_SESSION);
      expect(sandbox.provider.requests, "requests to the provider").toHaveLength(requests);
      expect(sandbox.aws.assumptions(), "roles assumed").toHaveLength(2);
    },
  );
}

test("the demo runs in a checkout, and says that AWS is simulated", () => {
  expect(npm(["run", "demo"], checkout)).toMatch(
    /AWS is simulated.*AccessKeyId.*export AWS_.*Action=login.*1 login and 2 STS calls/s,
  );
});

describe("in a project, without the optional keychain module", () => {
  let project;
  beforeAll(() => {
    project = join(folder, "project");
    mkdirSync(project);
    writeFileSync(join(project, "package.json"), "{}");
    npm(["install", "--omit=optional", tarball], project);
    symlinkSync(join(ROOT, "node_modules", "@aws-sdk"), join(project, "node_modules", "@aws-sdk"));
  });

  function runScript(sandbox, name, source, options) {
    writeFileSync(join(project, name), source);
    return runWords(sandbox, [process.execPath, "--no-warnings", join(project, name)], options);
  }

  testWith(KEYRING_PROGRAMS, "the command still works, and the package has its notices", async () => {
    const sandbox = await sandboxed();
    const { env } = sandbox.closeWith(await startKeyring(sandbox.home));
    const command = join(project, "node_modules", ".bin", "oidc2aws");
    expect(existsSync(join(project, "node_modules", "@github", "keytar"))).toBe(false);
    expectFailure(
      await runWords(sandbox, [command, "--cache", "keychain", "dev"], { env }),
      1,
      "keytar module is missing",
    );
    sessionOf(sandbox, await runWords(sandbox, [command, "--cache", "auto", "dev"], { env }));

    const notices = readFileSync(join(project, "node_modules", "oidc2aws", "dist", "THIRD-PARTY-NOTICES.txt"), "utf8");
    for (const name of ["openid-client", "@aws-sdk/client-iam", "@aws-sdk/client-sts", "smol-toml", "yaml"])
      expect(notices).toContain(`\n${name} `);
  });

  testWith(["man"], "the man page has every command and flag, and formats without a warning", async () => {
    const installed = join(project, "node_modules", "oidc2aws");
    const page = join(installed, JSON.parse(readFileSync(join(installed, "package.json"), "utf8")).man[0]);
    const shown = await runWords(await sandboxed(), ["man", "--warnings", "--local-file", page], {
      env: { MANWIDTH: "80" },
    });
    expect(expectSuccess(shown).stderr).toBe("");

    const text = shown.stdout.replace(/\s+/g, " ");
    for (const { name, summary, examples } of [DEFAULT_COMMAND, ...COMMANDS]) {
      for (const part of [`oidc2aws ${name}`, summary, ...examples]) expect(text).toContain(part);
    }
    for (const { spelling, value, summary } of Object.values(FLAGS)) {
      expect(text).toContain([spelling, value, summary].filter(Boolean).join(" "));
    }
  });

  test.each([
    ["job.mjs", (names, from) => `import { ${names} } from "${from}";`],
    ["job.cjs", (names, from) => `const { ${names} } = require("${from}");`],
  ])("the library serves a real SDK client from %s, in a chain, with the command's cache", async (name, load) => {
    const sandbox = await sandboxed();
    const source = `${load("fromOidc2aws", "oidc2aws")}
      ${load("STSClient, GetCallerIdentityCommand", "@aws-sdk/client-sts")}
      ${load("createCredentialChain, fromEnv", "@aws-sdk/credential-providers")}
      const chain = createCredentialChain(fromEnv(), fromOidc2aws({ alias: "unknown" }), fromOidc2aws({ alias: "prod" }));
      const providers = [chain, fromOidc2aws({ roles: ["${STAFF}", "${ADMIN}"] })];
      const ask = (credentials) => new STSClient({ region: "us-east-1", credentials }).send(new GetCallerIdentityCommand());
      Promise.all(providers.map(ask)).then((answers) => console.log(answers.map(({ Arn }) => Arn).join(" ")));`;
    expect(expectSuccess(await runScript(sandbox, name, source)).stdout).toBe(`${ADMIN_SESSION} ${ADMIN_SESSION}\n`);
    await assume(sandbox, ["prod"]);
    expect(logins(sandbox), "logins").toBe(1);
    expect(sandbox.aws.assumptions(), "roles assumed").toHaveLength(2);
  });

  test("the library's errors have stable codes, and it neither exits nor prints", async () => {
    const sandbox = await sandboxed();
    const attempts = [
      undefined,
      { alias: "typo" },
      { alias: "dev", config: "gone" },
      { alias: "dev", interactive: false },
      { roles: [ADMIN] },
    ];
    const source = `import { fromOidc2aws, Oidc2awsError } from "oidc2aws";
      for (const options of ${JSON.stringify(attempts)}) {
        await fromOidc2aws(options ?? undefined)().catch((e) => console.log(e instanceof Oidc2awsError, e.code, e.tryNextLink));
      }`;
    expect(
      expectSuccess(await runScript(sandbox, "errors.mjs", source))
        .stdout.trim()
        .split("\n"),
    ).toEqual([
      "true USAGE false",
      "true UNKNOWN_ALIAS true",
      "true CONFIG_MISSING true",
      "true LOGIN_REQUIRED true",
      "true AWS_REFUSED false",
    ]);
  });

  test("the library's types fit the SDK's from both module systems", async () => {
    const source = `import { STSClient } from "@aws-sdk/client-sts";
      import { type ErrorCode, fromOidc2aws } from "oidc2aws";
      new STSClient({ credentials: fromOidc2aws({ alias: "dev" }) });
      // @ts-expect-error
      fromOidc2aws({ alias: 1 });
      // @ts-expect-error
      export const code: ErrorCode = "OTHER";`;
    const files = ["typed.mts", "typed.cts"];
    for (const file of files) writeFileSync(join(project, file), source);
    const tsc = [process.execPath, join(ROOT, "node_modules", "typescript", "bin", "tsc")];
    const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext"];
    expectSuccess(await runWords(await sandboxed(), [...tsc, ...flags, ...files], { cwd: project }));
  });
});
