// Generates the files from which Homebrew, Scoop and winget install the archives.
import { stringify } from "yaml";
import { DESCRIPTION, KEYWORDS, LICENSE, VERSION } from "../package-json.js";
import { COMPLETIONS, DOCKER_HELPER, MAN_PAGE, NOTICES } from "./contents.js";

const PLACEHOLDER_NOTE = "PLACEHOLDER address: build again with --url before you publish this file.";
const WINGET_SCHEMA = "1.6.0";

/** Returns each manifest's text by file name. `archives` has the `url` and `sha256` of each target's archive. */
export function manifests(publisher, archives) {
  return {
    "oidc2aws.rb": homebrewFormula(publisher, archives),
    "oidc2aws.json": scoopManifest(publisher, archives["win32-x64"]),
    ...wingetManifests(publisher, archives["win32-x64"]),
  };
}

function placeholderComment({ isPlaceholder }) {
  return isPlaceholder ? `# ${PLACEHOLDER_NOTE}\n` : "";
}

/** Returns a formula and not a cask, since macOS quarantines a cask's files and the executable is not notarized. */
function homebrewFormula(publisher, archives) {
  const downloads = (platform) => `on_arm do
      url "${archives[`${platform}-arm64`].url}"
      sha256 "${archives[`${platform}-arm64`].sha256}"
    end
    on_intel do
      url "${archives[`${platform}-x64`].url}"
      sha256 "${archives[`${platform}-x64`].sha256}"
    end`;

  return `${placeholderComment(publisher)}class Oidc2aws < Formula
  desc "${DESCRIPTION}"
  homepage "${publisher.homepage}"
  version "${VERSION}"
  license "${LICENSE}"

  on_macos do
    depends_on macos: :ventura

    ${downloads("darwin")}
  end

  on_linux do
    ${downloads("linux")}
  end

  def install
    bin.install "oidc2aws"
    bin.install_symlink "oidc2aws" => "${DOCKER_HELPER}"
    man1.install "${MAN_PAGE}"
    bash_completion.install "${COMPLETIONS.bash}"
    zsh_completion.install "${COMPLETIONS.zsh}"
    fish_completion.install "${COMPLETIONS.fish}"
    doc.install "${NOTICES}"
  end

  test do
    assert_equal version.to_s, shell_output("#{bin}/oidc2aws version").strip
  end
end
`;
}

function scoopManifest({ homepage, isPlaceholder }, { url, sha256 }) {
  const manifest = {
    // "##" is Scoop's key for a comment.
    ...(isPlaceholder && { "##": PLACEHOLDER_NOTE }),
    version: VERSION,
    description: DESCRIPTION,
    homepage,
    license: LICENSE,
    architecture: { "64bit": { url, hash: sha256 } },
    // A shim starts the executable under its own name, so Docker's shim passes the command as an argument.
    bin: ["oidc2aws.exe", ["oidc2aws.exe", DOCKER_HELPER, "docker-credential"]],
  };
  return `${JSON.stringify(manifest, null, 4)}\n`;
}

function wingetManifests(publisher, { url, sha256 }) {
  const identifier = `${publisher.owner}.oidc2aws`;
  const manifest = (type, fields) => {
    const identity = { PackageIdentifier: identifier, PackageVersion: VERSION };
    const kind = { ManifestType: type, ManifestVersion: WINGET_SCHEMA };
    return placeholderComment(publisher) + stringify({ ...identity, ...fields, ...kind }, { lineWidth: 0 });
  };

  return {
    [`${identifier}.yaml`]: manifest("version", { DefaultLocale: "en-US" }),
    [`${identifier}.installer.yaml`]: manifest("installer", {
      // Bun needs Windows 10 1809.
      MinimumOSVersion: "10.0.17763.0",
      InstallerType: "zip",
      NestedInstallerType: "portable",
      // winget refuses a second alias for one file, so Docker's helper has none.
      NestedInstallerFiles: [{ RelativeFilePath: "oidc2aws.exe", PortableCommandAlias: "oidc2aws" }],
      Installers: [{ Architecture: "x64", InstallerUrl: url, InstallerSha256: sha256.toUpperCase() }],
    }),
    [`${identifier}.locale.en-US.yaml`]: manifest("defaultLocale", {
      PackageLocale: "en-US",
      Publisher: publisher.owner,
      PackageName: "oidc2aws",
      PackageUrl: publisher.homepage,
      License: LICENSE,
      ShortDescription: DESCRIPTION,
      Moniker: "oidc2aws",
      Tags: KEYWORDS,
    }),
  };
}
