import { decodeText } from "../../config/decode.ts";
import { MAX_CONFIG_BYTES } from "../../config/load.ts";
import type { TeamLocation } from "../../config/team/location.ts";
import { configError, Oidc2awsError, systemCode } from "../../errors.ts";
import { readAtMost } from "../../system/files/read.ts";
import type { Network } from "../../system/network/http.ts";
import { getFollowingRedirects } from "../../system/network/http.ts";

export async function fetchTeamText(network: Network, location: TeamLocation): Promise<string> {
  const { text } = decodeText(location.isUrl ? await download(network, location) : read(location));
  if (/^\s*</.test(text)) {
    throw new Oidc2awsError(
      location.isUrl ? "NETWORK" : "CONFIG_INVALID",
      `${location.label} is a web page, not a team file.`,
      "Use the address of the raw file. If a portal or a login page answers in its place, sign in to the network, or join a cloned copy.",
    );
  }
  return text;
}

async function download(network: Network, { address, label }: TeamLocation): Promise<Buffer> {
  const request = { url: address, headers: { accept: "text/plain, */*", "cache-control": "no-cache" } };
  const { status, headers, body } = await getFollowingRedirects(network, "team file", request);
  if (status !== 200) {
    const hint =
      status >= 500
        ? "Try again later."
        : "Check the address. A file behind a login cannot be fetched: clone it, and join its path.";
    throw new Oidc2awsError("NETWORK", `The team file ${label} could not be fetched (HTTP ${status}).`, hint);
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
