import { existsSync, statSync } from "node:fs";
import { decodeText } from "../../config/decode.ts";
import { MAX_CONFIG_BYTES } from "../../config/load.ts";
import type { TeamLocation } from "../../config/team/location.ts";
import { configError, Oidc2awsError, systemCode } from "../../errors.ts";
import { readAtMost } from "../../system/files/read.ts";
import type { Network } from "../../system/network/http.ts";
import { getFollowingRedirects } from "../../system/network/http.ts";
import { sanitize } from "../../system/text.ts";

// The first bytes of gzip, zip and zstd files, in hex.
const COMPRESSED = /^(?:1f8b|504b0304|28b52ffd)/;

export async function fetchTeamText(network: Network, location: TeamLocation): Promise<string> {
  const bytes = location.isUrl ? await download(network, location) : read(location);
  const { text } = decodeText(bytes);
  const other = otherFormat(bytes, text);
  if (!other) return text;
  const [complaint, hint] = other;
  throw new Oidc2awsError(location.isUrl ? "NETWORK" : "CONFIG_INVALID", `${location.label} ${complaint}.`, hint);
}

/** Recognises what often comes in place of TOML. */
function otherFormat(bytes: Buffer, text: string): [complaint: string, hint: string] | undefined {
  const start = text.trimStart();
  if (COMPRESSED.test(bytes.toString("hex", 0, 4))) {
    return ["is compressed (gzip, zip or zstd), not a team file", "Publish the plain TOML file."];
  }
  if (start.startsWith("<")) {
    return [
      "is a web page, not a team file",
      "Use the address of the raw file. If a portal or a login page answers in its place, sign in to the network, or join a cloned copy.",
    ];
  }
  if (/^(?:\[\s*)?\{/.test(start)) {
    return [
      "is JSON, not a team file",
      "A team file is TOML. Use the address of the raw file, not that of an API that describes it.",
    ];
  }
  return undefined;
}

/** Throws for a path that cannot be read again later, such as a pipe or this process's own stdin. */
export function requireRegularFile({ address, isUrl }: TeamLocation): void {
  if (isUrl || !existsSync(address)) return;
  if (statSync(address).isFile() && !/^\/(?:dev\/(?:stdin$|fd\/)|proc\/)/.test(address)) return;
  throw configError(
    `The team file ${address} is not a regular file, so it could not be read again.`,
    "Save it to a file, and join that file's path.",
  );
}

async function download(network: Network, { address, label }: TeamLocation): Promise<Buffer> {
  const request = {
    url: address,
    headers: { accept: "text/plain, */*", "accept-encoding": "identity", "cache-control": "no-cache" },
  };
  const { status, headers, body } = await getFollowingRedirects(network, "team file", request);
  if (status !== 200) {
    const hint =
      status >= 500
        ? "Try again later."
        : "Check the address. A file behind a login cannot be fetched: clone it, and join its path.";
    throw new Oidc2awsError("NETWORK", `The team file ${label} could not be fetched (HTTP ${status}).`, hint);
  }
  const encoding = headers["content-encoding"] ?? "";
  if (/gzip|deflate|compress|\bbr\b|zstd/i.test(encoding)) {
    const message = `The reply for ${label} is compressed (${sanitize(encoding)}), although plain text was asked for.`;
    throw new Oidc2awsError("NETWORK", message, "Have the server send the file without Content-Encoding.");
  }
  // Refuse a reply of unknown length: half a file can be valid TOML, and would remove the other half's profiles.
  if (headers["content-length"] === undefined && !/chunked/i.test(headers["transfer-encoding"] ?? "")) {
    const message = `The reply for ${label} does not say how long it is, so it may have been cut off.`;
    throw new Oidc2awsError("NETWORK", message, "Have the server send Content-Length.");
  }
  return body;
}

function read({ address }: TeamLocation): Buffer {
  let problem = "it is over the limit of 4 MB";
  try {
    const bytes = readAtMost(address, MAX_CONFIG_BYTES);
    if (bytes) return bytes;
  } catch (error) {
    problem = systemCode(error);
  }
  throw configError(
    `Cannot read the team file ${address}: ${problem}.`,
    "Give the path of the file, or its whole https:// URL.",
  );
}
