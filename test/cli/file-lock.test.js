import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { withFileLock } from "../../src/cli/file-lock.ts";
import { expectSuccess, sandboxed } from "../support/harness.js";
import { DEV_REGISTRY } from "../support/registries.js";

const KUBECONFIG = { clusters: [{ name: "main", cluster: {} }] };

test.each([
  [".kube/config", KUBECONFIG, ["eks", "dev", "--cluster", "main", "--kubeconfig", "--write"], "users"],
  [".docker/config.json", {}, ["docker-credential", "install", DEV_REGISTRY], "credHelpers"],
])("an edit of %s waits for another, and keeps what that one wrote", async (path, before, args, addedKey) => {
  const sandbox = await sandboxed();
  const file = sandbox.write(path, JSON.stringify(before));
  const { done } = await withFileLock({ platform: process.platform }, file, async () => {
    const running = sandbox.start([...args, "-verbose"]);
    await expect.poll(() => running.stderr).toContain("waiting for another oidc2aws");
    sandbox.write(path, JSON.stringify({ ...before, theirs: true }));
    return running;
  });
  expectSuccess(await done);
  expect(Object.keys(JSON.parse(readFileSync(file, "utf8")))).toEqual([...Object.keys(before), "theirs", addedKey]);
});
