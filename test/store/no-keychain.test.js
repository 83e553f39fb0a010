import { expect, test } from "vitest";
import { assume, cacheText, expectFailure, expectSuccess, logins, sandboxed, tab } from "../support/harness.js";

test.runIf(process.platform === "linux")(
  "without a keychain, auto uses files, asks for no refresh token, and says once how to opt in",
  async () => {
    const sandbox = await sandboxed({ offlineScope: false });
    sandbox.configure({ cache: null });
    expect(expectSuccess(await sandbox.run(["dev"])).stderr).toContain('Cache = "file"');
    expect(expectSuccess(await sandbox.run(["dev"])).stderr).toBe("");
    // This provider hands one out unasked.
    expect(cacheText(sandbox)).not.toContain("refreshToken");
    expect(expectSuccess(await sandbox.run(["auth"])).stderr).not.toContain('Cache = "file"');

    expectFailure(await sandbox.run(["--cache", "keychain", "dev"]), 1, "no D-Bus session", "Cache");
    expect(sandbox.person.tabs).toHaveLength(2);
  },
);

test("none writes nothing, and logs in each time", async () => {
  const sandbox = await sandboxed();
  const env = { OIDC2AWS_CACHE: "none" };
  await assume(sandbox, ["prod"], { env });
  await assume(sandbox, ["prod"], { env });
  expect(logins(sandbox)).toBe(2);
  expect(sandbox.filesIn(".")).toEqual(["oidcconfig"]);
  expect((await tab(sandbox)).searchParams.get("scope")).toBe("openid email");
});
