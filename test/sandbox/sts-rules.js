import { createLocalJWKSet, decodeJwt, jwtVerify } from "jose";
import { isSignatureValid, parseSignature } from "./sigv4.js";
import { withoutScheme } from "./trust.js";

const PATTERNS = {
  RoleArn: /^.{20,2048}$/,
  RoleSessionName: /^[\w+=,.@-]{2,64}$/,
  WebIdentityToken: /^.{4,20000}$/,
  ExternalId: /^[\w+=,.@:/-]{2,1224}$/,
  SourceIdentity: /^[\w+=,.@-]{2,64}$/,
  Policy: /^[\t\n\r\x20-\xff]{1,2048}$/,
  DurationSeconds: /^\d+$/,
  "PolicyArns.member.N.arn": /^arn:.{16,}$/,
  "Tags.member.N.Key": /^[\p{L}\p{Z}\p{N}_.:/=+@-]{1,128}$/u,
  "Tags.member.N.Value": /^[\p{L}\p{Z}\p{N}_.:/=+@-]{0,256}$/u,
  "TransitiveTagKeys.member.N": /^.{1,128}$/,
};
const NOT_TAKEN = {
  AssumeRoleWithWebIdentity: /^(Tags|TransitiveTagKeys|SourceIdentity|ExternalId|ProviderId)/,
  AssumeRole: /^WebIdentityToken/,
};

export class StsError extends Error {
  constructor(status, code, message) {
    super(message);
    Object.assign(this, { status, code });
  }
}

const invalid = (message) => new StsError(400, "ValidationError", message);
export const badToken = (message) => new StsError(400, "InvalidIdentityToken", message);

export function checkParameters({ Action, Version, ...params }) {
  if (Version !== "2011-06-15") throw invalid("Unknown version.");
  for (const [name, value] of Object.entries({ RoleArn: "", RoleSessionName: "", ...params })) {
    const position = Number(/\.(\d+)/.exec(name)?.[1] ?? 0);
    const fits =
      PATTERNS[name.replace(/\.\d+/, ".N")]?.test(value) && position <= (name.startsWith("Policy") ? 10 : 50);
    if (!fits || NOT_TAKEN[Action].test(name)) throw invalid(`Value at '${name}' failed to satisfy constraint`);
  }
  try {
    if (params.Policy && !JSON.parse(params.Policy).Statement) throw new Error();
  } catch {
    throw new StsError(400, "MalformedPolicyDocument", "Syntax errors in policy.");
  }
}

export function checkedDuration({ DurationSeconds = 3600 }, role, isChained) {
  const seconds = Number(DurationSeconds);
  if (seconds < 900 || seconds > 43_200) throw invalid("Value at 'durationSeconds' failed to satisfy constraint");
  if (isChained && seconds > 3600) {
    throw invalid("The requested DurationSeconds exceeds the 1 hour session limit for roles assumed by role chaining.");
  }
  if (seconds > role.maxSeconds)
    throw invalid("The requested DurationSeconds exceeds the MaxSessionDuration set for this role.");
  return seconds;
}

/** As `extrasOfToken`, for a chained hop: what it asks for, and what the caller's session passes on. */
export function extrasOfRequest(params, caller) {
  const members = (pattern) => Object.keys(params).filter((name) => pattern.test(name));
  const own = members(/^Tags\..*Key$/).map((name) => [params[name], params[name.replace(/Key$/, "Value")]]);
  const isInherited = (key) => caller.transitiveKeys.some((other) => other.toLowerCase() === key.toLowerCase());
  if (own.some(([key]) => isInherited(key))) throw invalid("A session tag conflicts with a transitive tag key.");
  const sourceIdentity = params.SourceIdentity ?? caller.sourceIdentity;
  if (caller.sourceIdentity && sourceIdentity !== caller.sourceIdentity) {
    throw invalid("The source identity is already set for this assume role session");
  }
  const tags = [...Object.entries(caller.tags).filter(([key]) => isInherited(key)), ...own];
  return {
    tags: Object.fromEntries(tags),
    transitiveKeys: [...caller.transitiveKeys, ...members(/^TransitiveTagKeys/).map((name) => params[name])],
    sourceIdentity,
    isTagged: tags.length > 0,
  };
}

export async function verifiedClaims(token, providers) {
  const { iss } = await Promise.resolve(token)
    .then(decodeJwt)
    .catch(() => Promise.reject(badToken("Not a JWT.")));
  const provider = providers.find(({ issuer }) => withoutScheme(issuer) === withoutScheme(String(iss)));
  if (!provider) throw badToken(`No OpenIDConnect provider found in your account for ${iss}`);

  const { payload } = await jwtVerify(token, createLocalJWKSet(provider.jwks), {
    algorithms: ["RS256", "RS384", "RS512", "ES256", "ES384", "ES512"],
    clockTolerance: 300,
    requiredClaims: ["iat", "exp", "sub"],
  }).catch((error) => {
    if (error.code !== "ERR_JWT_EXPIRED") throw badToken("Token signature invalid");
    throw new StsError(
      400,
      "ExpiredTokenException",
      `Token expired: current date/time must be before ${error.payload.exp}`,
    );
  });
  const audiences = payload.azp ? [payload.azp] : [payload.aud].flat();
  if (audiences.length > 1)
    throw badToken("Token audience contains more than one audience while authorized party is not present");
  if (audiences[0] !== provider.clientId && !provider.takesAnyClient) throw badToken("Incorrect token audience");
  return payload;
}

/** The session that signed the request. */
export async function signerOf(request, body, sessions, service = "sts") {
  const signature = parseSignature(request, service);
  if (!signature) throw new StsError(403, "MissingAuthenticationToken", "Request is missing Authentication Token");
  const session = sessions.get(signature.accessKeyId);
  if (!session || request.headers["x-amz-security-token"] !== session.sessionToken) {
    throw new StsError(403, "InvalidClientTokenId", "The security token included in the request is invalid.");
  }
  const skewMs = Date.now() - signature.signedAt.getTime();
  if (!(Math.abs(skewMs) < 15 * 60_000)) {
    throw new StsError(403, "SignatureDoesNotMatch", skewMs > 0 ? "Signature expired" : "Signature not yet current");
  }
  const hostRegion = /^sts(?:-fips)?\.([\w-]+)\./.exec(request.headers.host)?.[1] ?? signature.region;
  if (hostRegion !== signature.region || !(await isSignatureValid(request, body, session, service))) {
    throw new StsError(403, "SignatureDoesNotMatch", "The request signature we calculated does not match.");
  }
  if (session.expiresAt <= Date.now()) {
    throw new StsError(403, "ExpiredToken", "The security token included in the request is expired");
  }
  return session;
}
