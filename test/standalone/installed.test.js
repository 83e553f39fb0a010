import { renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { STAFF } from "../sandbox/index.js";
import {
  expectSuccess,
  logins,
  reserveDefaultPort,
  runWords,
  sandboxed,
  sessionOf,
  testWith,
} from "../support/harness.js";
import { PROD_REGISTRY, withEcr } from "../support/registries.js";
import { awsConfig, expectProfileWorks, folderWith, placeExecutable, placeLink } from "./support.js";

// What the xdg-open inside the executable calls, where there is no desktop environment to ask.
const SHELL_TOOLS = ["awk", "basename", "cut", "egrep", "grep", "sed", "uname", "which"];

/** A program that does what the sandbox's BROWSER does. It names Node by its whole path. */
function writeOpener(sandbox, path) {
  sandbox.write(path, `#!/bin/sh\nexec ${sandbox.env.BROWSER} "$1"\n`, 0o755);
  Object.assign(sandbox.env, { BROWSER: undefined, DISPLAY: ":0" });
}

testWith(["aws"], "with no Node on PATH, the one file leads from an empty home to a working profile", async () => {
  await reserveDefaultPort();
  const sandbox = await sandboxed();
  rmSync(join(sandbox.home, ".oidc2aws"), { recursive: true });
  const executable = placeExecutable(sandbox, "my tools/it's here/oidc2aws");
  writeOpener(sandbox, "my tools/it's here/xdg-open");
  sandbox.env.PATH = dirname(executable);

  const { issuer, clientId } = sandbox.provider;
  const init = ["init", "--provider", issuer, "--client-id", clientId, "--alias", "work", "--role", STAFF];
  expectSuccess(await runWords(sandbox, ["oidc2aws", ...init]));
  expectSuccess(await runWords(sandbox, ["oidc2aws", "profiles", "--write"]));
  await expectProfileWorks(sandbox, "work");
  expect(expectSuccess(await runWords(sandbox, ["oidc2aws", "doctor"])).stdout).toContain("standalone with Bun");
});

testWith(SHELL_TOOLS, "the default browser opens on a machine that has no xdg-open", async () => {
  const sandbox = await sandboxed();
  sandbox.env.PATH = folderWith(sandbox, SHELL_TOOLS);
  writeOpener(sandbox, "programs/x-www-browser");
  sessionOf(sandbox, await sandbox.run(["dev"]));
  expect(sandbox.person.tabs).toHaveLength(1);
});

testWith(["aws"], "a profile survives an upgrade that repoints a link, or replaces the file", async () => {
  const sandbox = await sandboxed();
  const old = placeExecutable(sandbox, "Cellar/1.0/oidc2aws");
  const link = placeLink(sandbox, "bin/oidc2aws", "../Cellar/1.0/oidc2aws");
  const other = placeExecutable(sandbox, "other/oidc2aws");
  const namedBy = async (program, folders) => {
    expectSuccess(await runWords(sandbox, [program, "profiles", "--write"], { env: { PATH: folders.join(":") } }));
    return /credential_process = (\S+)/.exec(awsConfig(sandbox))[1];
  };

  expect(await namedBy(old, [dirname(other)]), "no link leads to it").toBe(old);
  expect(await namedBy(old, ["bin"]), "a relative PATH counts for nothing").toBe(old);
  expect(await namedBy(old, [dirname(other), dirname(old), dirname(link)])).toBe(link);
  expect(await namedBy("oidc2aws", [dirname(link)])).toBe(link);
  expect(await namedBy("./bin/oidc2aws", [])).toBe(link);

  rmSync(dirname(old), { recursive: true });
  renameSync(placeLink(sandbox, "bin/new", placeExecutable(sandbox, "Cellar/1.1/oidc2aws")), link);
  await expectProfileWorks(sandbox, "dev");
  renameSync(other, link);
  await expectProfileWorks(sandbox, "dev");
});

test.each([
  [
    "a link",
    (sandbox) => placeLink(sandbox, "bin/docker-credential-oidc2aws", placeExecutable(sandbox, "bin/oidc2aws")),
  ],
  ["a copy", (sandbox) => placeExecutable(sandbox, "bin/docker-credential-oidc2aws.exe")],
])("%s with Docker's name is Docker's helper, and can log in", async (_kind, place) => {
  const sandbox = await sandboxed();
  const ecr = await withEcr(sandbox);
  const helper = sandbox.startProgram(place(sandbox), ["get"]);
  helper.child.stdin.end(PROD_REGISTRY);
  const { Secret } = JSON.parse(expectSuccess(await helper.done).stdout);
  expect(ecr.passwords.has(Secret), "ECR issued the password").toBe(true);
  expect(logins(sandbox), "logins").toBe(1);
});
