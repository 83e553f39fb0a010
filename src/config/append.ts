import { decodeText, type Encoding, encodeLike } from "./decode.ts";
import { DEFAULT_IDP, DEFAULT_REDIRECT_URL } from "./idp.ts";

export interface NewProvider {
  name: string;
  issuer: string;
  clientId: string;
  clientSecret: string | undefined;
  redirectUrl: string | undefined;
  flow: string | undefined;
}

export interface NewAlias {
  name: string;
  /** First to last. */
  roles: readonly string[];
  idp: string | undefined;
  region: string | undefined;
}

const INTRODUCTION = [
  "# oidc2aws: short-lived AWS credentials from an OpenID Connect login.",
  "# `oidc2aws init` adds to this file, and `oidc2aws doctor` checks it.",
];

const REDIRECT_KEY = [
  "",
  "# The provider must allow this redirect URL for the client.",
  `# RedirectURL = "${DEFAULT_REDIRECT_URL}"`,
];

const CACHE_KEY = [
  "",
  '# "auto" uses the OS keychain where there is one. Without one, "file" turns on silent renewal',
  "# by keeping the refresh token in a plain file.",
  '# Cache = "auto"',
];

/**
 * Appends a provider and an alias to the config, in the file's own encoding and line ending. The old bytes stay as they
 * are.
 */
export function appendToConfig(existing: Buffer, provider?: NewProvider, alias?: NewAlias): Buffer {
  const { text, encoding } = decodeText(existing);
  const lines = existing.length === 0 ? [...INTRODUCTION] : [];
  if (existing.length > 0 && !text.endsWith("\n")) lines.push("");
  if (provider) lines.push("", ...providerLines(provider));
  if (alias) lines.push("", ...aliasLines(alias));
  return Buffer.concat([existing, linesLike(existing, encoding, lines)]);
}

/** Adds the `Team` key at the start of the config, since a top-level key must come before every table. */
export function withTeamKey(existing: Buffer, address: string): Buffer {
  const lines = [
    "# The team's provider and roles come from this file. `oidc2aws sync` fetches it again.",
    `Team = ${quote(address)}`,
  ];
  if (existing.length === 0) return Buffer.from([...INTRODUCTION, "", ...lines, ""].join("\n"));
  const markLength = /^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?/.exec(existing.toString("latin1", 0, 3))?.[0].length;
  const added = linesLike(existing, decodeText(existing).encoding, [...lines, ""]);
  return Buffer.concat([existing.subarray(0, markLength), added, existing.subarray(markLength)]);
}

function linesLike(existing: Buffer, encoding: Encoding, lines: readonly string[]): Buffer {
  const eol = existing.includes(encodeLike("\r\n", encoding)) ? "\r\n" : "\n";
  return encodeLike(lines.join(eol) + eol, encoding);
}

function providerLines({ name, issuer, clientId, clientSecret, redirectUrl, flow }: NewProvider): string[] {
  const keys = [`Provider = ${quote(issuer)}`, `ClientID = ${quote(clientId)}`];
  if (clientSecret) keys.push(`ClientSecret = ${quote(clientSecret)}`);
  if (redirectUrl) keys.push(`RedirectURL = ${quote(redirectUrl)}`);
  if (flow) keys.push(`Flow = ${quote(flow)}`);
  if (name !== DEFAULT_IDP) return [`[idp.${tableName(name)}]`, ...keys];
  return [
    "# The provider's issuer URL, and the client that is registered there.",
    ...keys,
    ...(redirectUrl ? [] : REDIRECT_KEY),
    ...CACHE_KEY,
  ];
}

function aliasLines({ name, roles, idp, region }: NewAlias): string[] {
  const quoted = roles.map(quote);
  return [
    `[alias.${tableName(name)}]`,
    roles.length === 1 ? `arn = ${quoted[0]}` : `roleChain = [${quoted.join(", ")}]`,
    ...(idp ? [`idp = ${quote(idp)}`] : []),
    ...(region ? [`region = ${quote(region)}`] : []),
  ];
}

function tableName(name: string): string {
  return /^[\w-]+$/.test(name) ? name : quote(name);
}

/** Quotes text as an ASCII-only TOML string, which reads the same in any encoding. */
function quote(text: string): string {
  const escaped = text.replace(/[^\x20\x21\x23-\x5b\x5d-\x7e]/gu, (character) => {
    if (character === '"' || character === "\\") return `\\${character}`;
    return `\\U${(character.codePointAt(0) as number).toString(16).padStart(8, "0")}`;
  });
  return `"${escaped}"`;
}
