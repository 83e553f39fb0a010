// Homebrew and Scoop do not run here, so these tests lay out their folders and links, and upgrade as they do.
import { copyFileSync, cpSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { expectSuccess, runWords, sandboxed, testWith } from "../support/harness.js";
import { ROOT } from "../support/install.js";
import { awsConfig, expectProfileWorks, placeExecutable, placeLink } from "./support.js";

const LAYOUTS = {
  Homebrew: { folder: (version) => `brew/Cellar/tool@1/${version}`, link: "brew/opt/tool@1" },
  Scoop: { folder: (version) => `scoop/apps/tool/${version}`, link: "scoop/apps/tool/current" },
};

/** Each installs into a folder of the home, and returns the paths below that folder that start oidc2aws. */
const PRODUCTS = {
  "the executable": (sandbox, folder) => {
    placeExecutable(sandbox, join(folder, "bin/oidc2aws"));
    return ["bin/oidc2aws"];
  },
  "Node with the npm package": ({ home }, folder) => {
    mkdirSync(join(home, folder), { recursive: true });
    copyFileSync(process.execPath, join(home, folder, "node"));
    for (const part of ["bin", "dist"]) cpSync(join(ROOT, part), join(home, folder, "lib", part), { recursive: true });
    return ["node", "lib/bin/oidc2aws.cjs"];
  },
};

describe.each(Object.entries(LAYOUTS))("in %s's folders", (_manager, { folder, link }) => {
  const inside = ({ home }, base, paths) => paths.map((path) => join(home, base, path));

  for (const [product, install] of Object.entries(PRODUCTS)) {
    testWith(["aws"], `a profile and a kubeconfig survive an upgrade of ${product}`, async () => {
      const sandbox = await sandboxed();
      const paths = install(sandbox, folder("1.0"));
      const linkFile = placeLink(sandbox, link, join(sandbox.home, folder("1.0")));
      const run = async (...args) =>
        expectSuccess(await runWords(sandbox, [...inside(sandbox, folder("1.0"), paths), ...args])).stdout;
      await run("profiles", "--write");
      const kubeconfig = await run("eks", "dev", "--cluster", "main", "--region", "us-east-1", "--kubeconfig");
      expect(awsConfig(sandbox)).toContain(inside(sandbox, link, paths).join(" "));

      renameSync(join(sandbox.home, folder("1.0")), join(sandbox.home, folder("2.0")));
      rmSync(linkFile);
      placeLink(sandbox, link, join(sandbox.home, folder("2.0")));

      await expectProfileWorks(sandbox, "dev");
      const kubectlWords = kubeconfig.match(/(?<=^ +(?:command:|-) )".*"$/gm).map((word) => JSON.parse(word));
      expect(JSON.parse(expectSuccess(await runWords(sandbox, kubectlWords)).stdout).kind).toBe("ExecCredential");
    });
  }

  test("a link to another version is not used", async () => {
    const sandbox = await sandboxed();
    const [old] = ["1.0", "2.0"].map((version) => placeExecutable(sandbox, join(folder(version), "oidc2aws")));
    placeLink(sandbox, link, join(sandbox.home, folder("2.0")));
    expectSuccess(await runWords(sandbox, [old, "profiles", "--write"]));
    expect(awsConfig(sandbox)).toContain(`credential_process = ${old} `);
  });
});
