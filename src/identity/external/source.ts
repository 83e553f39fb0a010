import { decodeText } from "../../config/decode.ts";
import type { TokenSource } from "../../config/idp.ts";
import type { Context } from "../../context.ts";
import { Oidc2awsError, systemCode } from "../../errors.ts";
import { readAtMost } from "../../system/files/read.ts";
import { readIdToken } from "../decode-token.ts";
import type { Identity } from "../types.ts";

// Claims that differ between two tokens of one workload. A trust policy or tag may depend on any other claim.
const PER_TOKEN_CLAIMS = new Set("iat nbf exp jti nonce at_hash c_hash auth_time sid uti aio rh".split(" "));

/** Reads an external token. STS validates it; we use its claims only to keep subjects' caches apart. */
export async function externalIdentity(context: Context, source: TokenSource): Promise<Identity> {
  const token = readIdToken((await readOnce(context, source)).trim(), source.key);
  const stableClaims = Object.keys(token.claims).filter((name) => !PER_TOKEN_CLAIMS.has(name));
  return { token, subjectHash: JSON.stringify(stableClaims.sort().map((name) => [name, token.claims[name]])) };
}

/** Runs a source's program or request only once, however many steps of a command need the token. */
function readOnce(context: Context, source: TokenSource): Promise<string> {
  if (source.key === "TokenFile" || source.key === "TokenEnv") return tokenText(context, source);
  const key = JSON.stringify(source);
  const text = context.externalTokens.get(key) ?? tokenText(context, source);
  context.externalTokens.set(key, text);
  return text;
}

async function tokenText({ host, network }: Context, source: TokenSource): Promise<string> {
  switch (source.key) {
    case "TokenFile":
      return tokenInFile(source.path);
    case "TokenEnv": {
      const text = host.env[source.variable];
      if (text) return text;
      const message = `TokenEnv names ${source.variable}, which is not set.`;
      throw new Oidc2awsError("TOKEN_UNAVAILABLE", message, "Have the job put its ID token in that variable.");
    }
    case "TokenCommand":
      return (await import("./command.ts")).tokenFromCommand(host, source.command);
    case "TokenFrom":
      return (await import("./github-actions.ts")).githubActionsToken(network, source.audience);
  }
}

const MAX_TOKEN_FILE_BYTES = 1024 * 1024;

function tokenInFile(path: string): string {
  let problem = "it is over the limit of 1 MB";
  try {
    const bytes = readAtMost(path, MAX_TOKEN_FILE_BYTES);
    if (bytes) return decodeText(bytes).text;
  } catch (error) {
    problem = systemCode(error);
  }
  const message = `Cannot read TokenFile ${path}: ${problem}.`;
  throw new Oidc2awsError("TOKEN_UNAVAILABLE", message, "Check the path, and that the token is mounted there.");
}
