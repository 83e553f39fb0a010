import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished } from "vitest";
import { VERSION } from "../../scripts/package-json.js";
import { expectSuccess, logins, runWords, sandboxed, testWith } from "../support/harness.js";
import { PROD_REGISTRY, withEcr } from "../support/registries.js";
import { awsConfig, expectProfileWorks, output, RELEASE } from "./support.js";

const CPUS = {
  x64: { deb: "amd64", rpm: "x86_64" },
  arm64: { deb: "arm64", rpm: "aarch64" },
};
const debOf = (cpu) => join(RELEASE, `oidc2aws_${VERSION}-1_${CPUS[cpu].deb}.deb`);
const rpmOf = (cpu) => join(RELEASE, `oidc2aws-${VERSION}-1.${CPUS[cpu].rpm}.rpm`);

function executableDigest(cpu) {
  const { metadata } = JSON.parse(readFileSync(join(RELEASE, `oidc2aws-${VERSION}.cdx.json`), "utf8"));
  return metadata.component.components.find(({ name }) => name.includes(`linux-${cpu}`)).hashes[0].content;
}

describe.each(Object.keys(CPUS))("for %s", (cpu) => {
  testWith(["dpkg-deb"], "the deb has that CPU's executable, and names what it needs", () => {
    const field = (name) => output("dpkg-deb", ["--field", debOf(cpu), name]).trim();
    expect(field("Architecture")).toBe(CPUS[cpu].deb);
    expect(field("Depends")).toBe("libc6 (>= 2.17)");
    expect(field("Recommends")).toBe("libsecret-1-0");
    const digestInDeb = 'dpkg-deb --fsys-tarfile "$0" | tar -xO ./usr/bin/oidc2aws | sha256sum';
    expect(output("sh", ["-c", digestInDeb, debOf(cpu)])).toContain(executableDigest(cpu));
  });

  testWith(["rpm"], "the rpm has that CPU's executable, Docker's link, the man page and the completions", async () => {
    const sandbox = await sandboxed();
    const rpm = async (...args) =>
      expectSuccess(await runWords(sandbox, ["rpm", "--dbpath", sandbox.home, ...args, rpmOf(cpu)])).stdout;
    expect(await rpm("--checksig")).toContain("digests OK");
    expect(await rpm("-qp", "--queryformat", "%{ARCH}")).toBe(CPUS[cpu].rpm);
    expect(await rpm("-qp", "--requires")).toContain("glibc >= 2.17");
    expect(await rpm("-qp", "--recommends")).toContain("libsecret");

    const files = await rpm("-qp", "--dump");
    expect(files).toMatch(new RegExp(`^/usr/bin/oidc2aws .* ${executableDigest(cpu)} 0100755 root root `, "m"));
    expect(files).toMatch(/^\/usr\/bin\/docker-credential-oidc2aws .* oidc2aws$/m);
    for (const path of [
      "man/man1/oidc2aws.1.gz",
      "bash-completion/completions/oidc2aws",
      "zsh/site-functions/_oidc2aws",
      "fish/vendor_completions.d/oidc2aws.fish",
    ]) {
      expect(files).toContain(`/usr/share/${path} `);
    }
  });
});

testWith(["lintian"], "lintian has no error or warning about the deb", async () => {
  const lintian = ["lintian", "--allow-root", "--fail-on", "error,warning", debOf(process.arch)];
  const { status, stdout, stderr } = await runWords(await sandboxed(), lintian);
  expect(status, stdout + stderr).toBe(0);
});

/** Runs dpkg as root, with the PATH that it insists on. */
function dpkg(...args) {
  const words = ["env", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", "dpkg", ...args];
  const [program, ...rest] = process.geteuid() === 0 ? words : ["sudo", ...words];
  return output(program, rest);
}

/** Repacks the deb under a lower version, as the release to upgrade from. */
function olderDeb({ home }) {
  const folder = join(home, "older");
  output("dpkg-deb", ["--raw-extract", debOf(process.arch), folder]);
  const control = join(folder, "DEBIAN", "control");
  writeFileSync(control, readFileSync(control, "utf8").replace(/^Version: .*/m, "Version: 0.1-1"));
  output("dpkg-deb", ["--build", "--root-owner-group", "-Znone", folder, `${folder}.deb`]);
  return `${folder}.deb`;
}

/** What each shell offers for `oidc2aws doct`, or for zsh which function it would ask, with no set-up by the user. */
const COMPLETION_CHECKS = [
  {
    shell: ["bash", "-c"],
    script: `. /usr/share/bash-completion/bash_completion; _completion_loader oidc2aws
      COMP_WORDS=(oidc2aws doct) COMP_CWORD=1; _oidc2aws; echo "$COMPREPLY"`,
    prints: "doctor",
  },
  { shell: ["fish", "-c"], script: "complete -C 'oidc2aws doct'", prints: "doctor" },
  { shell: ["zsh", "-c"], script: "autoload compinit; compinit -u; echo $_comps[oidc2aws]", prints: "_oidc2aws" },
];

// This changes the machine, so it runs only where CI=true says that the machine can be thrown away.
describe.runIf(process.env.CI === "true")("on this machine", () => {
  testWith(["aws", "dpkg", "fish", "man", "zsh"], "the deb installs, works, upgrades and is removed", async () => {
    expect(existsSync("/usr/bin/oidc2aws"), "oidc2aws was installed before the test").toBe(false);
    const sandbox = await sandboxed();
    const ecr = await withEcr(sandbox);
    sandbox.env.PATH = "/usr/bin:/bin";
    const run = async (...words) => expectSuccess(await runWords(sandbox, words)).stdout;
    onTestFinished(() => dpkg("--purge", "oidc2aws"));

    dpkg("--install", olderDeb(sandbox));
    await run("oidc2aws", "profiles", "--write");
    expect(awsConfig(sandbox)).toContain("credential_process = /usr/bin/oidc2aws ");
    await expectProfileWorks(sandbox, "dev");

    const olderFile = statSync("/usr/bin/oidc2aws").ino;
    dpkg("--install", debOf(process.arch));
    expect(await run("dpkg-query", "--show", "oidc2aws")).toContain(`${VERSION}-1`);
    expect(statSync("/usr/bin/oidc2aws").ino, "the executable's inode").not.toBe(olderFile);
    await expectProfileWorks(sandbox, "dev");
    expect(logins(sandbox), "logins").toBe(1);

    const { Secret } = JSON.parse(await run("sh", "-c", `printf %s ${PROD_REGISTRY} | docker-credential-oidc2aws get`));
    expect(ecr.passwords.has(Secret), "ECR issued the password").toBe(true);
    expect(await run("man", "oidc2aws")).toContain("SYNOPSIS");
    for (const { shell, script, prints } of COMPLETION_CHECKS) {
      expect(await run(...shell, script), shell[0]).toContain(prints);
    }

    const installed = (await run("dpkg-query", "--listfiles", "oidc2aws")).match(/.*oidc2aws.*/g);
    dpkg("--remove", "oidc2aws");
    expect(installed.filter(existsSync), "files left after removal").toEqual([]);
  });
});
