import { expect, test } from "vitest";
import { expectSuccess, sandboxed } from "../../support/harness.js";
import { snapshots, withRegions } from "./switching-roles.support.js";

test("in a clean environment every line is a plain export, and a .env file gets no removal", async () => {
  const sandbox = await withRegions();
  const { stdout } = expectSuccess(await sandbox.run(["-env", "prod"]));
  expect(stdout).toMatch(/^(export \w+=[^\s'";]+\n)+$/);
  expect(stdout.match(/AWS_REGION/g)).toHaveLength(1);

  const [env] = snapshots({ stdout: stdout.replaceAll("export ", "") });
  const file = expectSuccess(await sandbox.run(["-env", "-shell", "dotenv", "dev"], { env }));
  expect(file.stdout.match(/\n/g)).toHaveLength(4);
  expect(file.stderr).toContain("AWS_DEFAULT_REGION");
});

test("-env names an AWS_PROFILE that would win, and says how to remove it", async () => {
  const sandbox = await sandboxed();
  const { stdout, stderr } = expectSuccess(
    await sandbox.run(["-env", "-shell=fish", "prod"], { env: { AWS_PROFILE: "dev" } }),
  );
  expect(stderr).toMatch(/warning: AWS_PROFILE is set.* prod\.\n.*set -e AWS_PROFILE\n$/);
  expect(stdout).not.toContain("AWS_PROFILE");
});
