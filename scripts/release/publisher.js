// Says who publishes a release and where. The project has no address of its own, so the build is told one.
import { VERSION } from "../package-json.js";

const PLACEHOLDER_URL = "https://example.com/PLACEHOLDER/oidc2aws";
const PLACEHOLDER_MAINTAINER = "PLACEHOLDER Maintainer <placeholder@example.com>";

// Both are written into Ruby, YAML and control files, so they may hold nothing that is syntax there.
const REPOSITORY_URL = /^https:\/\/[a-z0-9.-]+(?::\d+)?\/(?<owner>[\w-]+)(?:\/[\w.-]+)+$/i;
const MAINTAINER = /^[\p{L}\p{N}][\p{L}\p{N} .'_-]* <[\w.+-]+@[a-z0-9.-]+>$/iu;

/** Checks the values of --url and --maintainer, and puts a placeholder where one is missing. */
export function publisherFrom({ url = PLACEHOLDER_URL, maintainer = PLACEHOLDER_MAINTAINER }) {
  const homepage = url.replace(/(\.git)?\/?$/, "");
  const owner = REPOSITORY_URL.exec(homepage)?.groups.owner;
  if (!owner) throw new Error("--url must be a repository's address, such as https://github.com/OWNER/NAME.");
  if (!MAINTAINER.test(maintainer)) throw new Error('--maintainer must be of the form "NAME <EMAIL>".');
  return {
    homepage,
    owner,
    maintainer,
    isPlaceholder: url === PLACEHOLDER_URL,
    downloadUrl: (fileName) => `${homepage}/releases/download/v${VERSION}/${fileName}`,
  };
}
