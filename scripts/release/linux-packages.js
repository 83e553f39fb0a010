// Makes the deb and the rpm with nfpm. Its settings are described at https://nfpm.goreleaser.com/configuration.
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { DESCRIPTION, LICENSE, VERSION } from "../package-json.js";
import { COMPLETIONS, DOCKER_HELPER, MAN_PAGE, NOTICES } from "./contents.js";
import { run } from "./run.js";

const NFPM = "github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0";
const PACKAGE_VERSION = `${VERSION}-1`;
const DOCS = "/usr/share/doc/oidc2aws";

const CPU_NAMES = {
  "linux-x64": { deb: "amd64", rpm: "x86_64" },
  "linux-arm64": { deb: "arm64", rpm: "aarch64" },
};

const LONG_DESCRIPTION = `Log in once with your OpenID Connect provider. The AWS CLI, the SDKs, kubectl
and Docker then get credentials for your IAM roles, which are renewed silently.`;

const LINTIAN_OVERRIDES = `# strip would remove the program and leave only Bun.
oidc2aws: unstripped-binary-or-object
# The executable is the Bun runtime, as its authors link it.
oidc2aws: hardening-no-pie
oidc2aws: hardening-no-relro
# This package is not in Debian's archive, so it has no bug there to close.
oidc2aws: initial-upload-closes-no-bugs
`;

/** Builds nfpm into `scratch`, and resolves to its path. Go's own cache makes a second build quick. */
export async function buildNfpm(scratch) {
  await run("go", ["install", NFPM], { cwd: scratch, env: { ...process.env, GOBIN: scratch } });
  return join(scratch, "nfpm");
}

/** Packs the files of a Linux target's `folder` into `destination`, and resolves to the two packages' names. */
export async function writeLinuxPackages({ target, folder }, { nfpm, publisher, destination, scratch }) {
  const work = mkdtempSync(join(scratch, "nfpm-"));
  const write = (name, content) => {
    writeFileSync(join(work, name), content);
    return join(work, name);
  };
  const cpu = CPU_NAMES[target];
  const settings = {
    name: "oidc2aws",
    arch: cpu.deb,
    version: VERSION,
    release: "1",
    section: "utils",
    priority: "optional",
    maintainer: publisher.maintainer,
    homepage: publisher.homepage,
    license: LICENSE,
    description: `${DESCRIPTION}\n${LONG_DESCRIPTION}`,
    contents: contents(folder, write, publisher),
    overrides: {
      deb: { depends: ["libc6 (>= 2.17)"], recommends: ["libsecret-1-0"] },
      rpm: { depends: ["glibc >= 2.17"], recommends: ["libsecret"] },
    },
  };
  const config = write("nfpm.json", JSON.stringify(settings));
  const names = [`oidc2aws_${PACKAGE_VERSION}_${cpu.deb}.deb`, `oidc2aws-${PACKAGE_VERSION}.${cpu.rpm}.rpm`];
  // nfpm chooses the format by the extension.
  for (const name of names) await run(nfpm, ["package", "--config", config, "--target", resolve(destination, name)]);
  return names;
}

/** Lists what the packages install. `write` stores a file that `folder` does not have, and returns its path. */
function contents(folder, write, publisher) {
  const from = (path) => join(folder, path);
  const file = (src, dst, more) => ({ src, dst, file_info: { mode: 0o644 }, ...more });
  const link = (src, dst) => ({ src, dst, type: "symlink", file_info: { mode: 0o777 } });
  const gzipped = (name, content) => write(name, gzipSync(content, { level: 9 }));
  const deb = { packager: "deb" };
  const rpm = { packager: "rpm" };

  return [
    file(from("oidc2aws"), "/usr/bin/oidc2aws", { file_info: { mode: 0o755 } }),
    link("oidc2aws", `/usr/bin/${DOCKER_HELPER}`),
    file(gzipped("man.gz", readFileSync(from(MAN_PAGE))), `/usr/share/man/man1/${MAN_PAGE}.gz`),
    link(`${MAN_PAGE}.gz`, `/usr/share/man/man1/${DOCKER_HELPER}.1.gz`),
    file(from(COMPLETIONS.bash), "/usr/share/bash-completion/completions/oidc2aws"),
    file(from(COMPLETIONS.fish), "/usr/share/fish/vendor_completions.d/oidc2aws.fish"),

    file(from(COMPLETIONS.zsh), "/usr/share/zsh/vendor-completions/_oidc2aws", deb),
    file(from("LICENSE"), `${DOCS}/copyright`, deb),
    file(from(NOTICES), `${DOCS}/${NOTICES}`, deb),
    file(gzipped("changelog.gz", debianChangelog(publisher)), `${DOCS}/changelog.Debian.gz`, deb),
    file(write("overrides", LINTIAN_OVERRIDES), "/usr/share/lintian/overrides/oidc2aws", deb),

    file(from(COMPLETIONS.zsh), "/usr/share/zsh/site-functions/_oidc2aws", rpm),
    // rpm removes only the folders that a package names.
    { dst: "/usr/share/licenses/oidc2aws", type: "dir", file_info: { mode: 0o755 }, ...rpm },
    file(from("LICENSE"), "/usr/share/licenses/oidc2aws/LICENSE", { type: "license", ...rpm }),
    file(from(NOTICES), `/usr/share/licenses/oidc2aws/${NOTICES}`, { type: "license", ...rpm }),
  ];
}

/** Returns the changelog that Debian requires of every package. */
function debianChangelog({ maintainer }) {
  return `oidc2aws (${PACKAGE_VERSION}) stable; urgency=medium

  * Package oidc2aws ${VERSION}.

 -- ${maintainer}  ${new Date().toUTCString().replace("GMT", "+0000")}
`;
}
