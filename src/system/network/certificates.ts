import { existsSync, readdirSync, statSync } from "node:fs";
import { configError, systemCode } from "../../errors.ts";
import { absolutePath, pathsOf } from "../files/paths.ts";
import { readAtMost } from "../files/read.ts";
import type { Machine } from "../host.ts";

const HINT = "Point CaBundle or AWS_CA_BUNDLE at a PEM file of CA certificates, or unset it.";
const MAX_BUNDLE_BYTES = 16 * 1024 * 1024;
const CERTIFICATE = /-----BEGIN (?:TRUSTED |X509 )?CERTIFICATE-----[^-]+-----END [A-Z\d ]+-----/g;
const FILE_VARIABLES = ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "NODE_EXTRA_CA_CERTS"];
// Where Debian, Red Hat, SUSE, and Alpine and the BSDs keep the machine's CAs.
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];
// OpenSSL also trusts the certificates that are stored here under their hash, even if no bundle has them.
const SYSTEM_FOLDER = "/etc/ssl/certs";
const HASHED_NAME = /^[0-9a-f]{8}\.\d+$/;

export interface CaSettings {
  readonly host: Machine;
  /** The file from `CaBundle` or AWS_CA_BUNDLE. Unlike the other sources, it must be readable. */
  readonly caBundle: string | undefined;
  /** Returns the `ca_bundle` paths in the AWS config. It is lazy, so that a cache hit reads no AWS file. */
  awsCaBundles?(): Promise<string[]>;
}

/** A file or folder of CA certificates that the user has configured. */
export interface CaSource {
  path: string;
  /** The variable or setting that names it. */
  origin: string;
  /** Empty if it cannot be read. */
  certificates: string[];
}

/** Reads every configured CA source. A broken setting that belongs to another program is not an error. */
export async function readCaSources({ host, caBundle, awsCaBundles }: CaSettings): Promise<CaSource[]> {
  const { env, platform } = host;
  const folders = env.SSL_CERT_DIR?.split(pathsOf(platform).delimiter) ?? [];
  const others = [
    ...FILE_VARIABLES.map((origin) => ({ origin, path: env[origin] })),
    ...folders.map((path) => ({ origin: "SSL_CERT_DIR", path })),
    ...[...new Set(await awsCaBundles?.())].map((path) => ({ origin: "ca_bundle in the AWS config", path })),
  ].flatMap(({ origin, path }) =>
    path ? [{ origin, path, certificates: readOrEmpty(absolutePath(host, path)) }] : [],
  );
  if (!caBundle) return others;
  const origin = env.AWS_CA_BUNDLE ? "AWS_CA_BUNDLE" : "CaBundle";
  return [{ origin, path: caBundle, certificates: readOwnBundle(caBundle) }, ...others];
}

/** Lists the configured CAs with the runtime's, because Node's `ca` option replaces its defaults. */
export function trustedCertificates(sources: readonly CaSource[], withSystem: boolean): string[] {
  const system = withSystem ? systemCertificates() : [];
  const all = [...runtimeCertificates(), ...system, ...sources.flatMap((each) => each.certificates)];
  // Remove duplicates, since each certificate takes time to parse.
  return [...new Map(all.map((pem) => [pem.replace(/\s/g, ""), pem])).values()];
}

/** Tests whether the machine's CAs can be read, without reading them. */
export function hasSystemStore(): boolean {
  return tlsModule().getCACertificates !== undefined || [...SYSTEM_BUNDLES, SYSTEM_FOLDER].some(existsSync);
}

/** Reads the machine's CAs, which can block for 10 s on a Mac with a network filter (nodejs/node#63313). */
export function systemCertificates(): string[] {
  const bundle = SYSTEM_BUNDLES.find((path) => existsSync(path));
  return [
    ...(bundle ? readOrEmpty(bundle) : []),
    ...readOrEmpty(SYSTEM_FOLDER, (folder) => readFolder(folder, HASHED_NAME)),
    ...(tlsModule().getCACertificates?.("system") ?? []),
  ];
}

function runtimeCertificates(): readonly string[] {
  const tls = tlsModule();
  return tls.getCACertificates?.("default") ?? tls.rootCertificates;
}

/** Loads node:tls. `getCACertificates`, the only way to the macOS and Windows stores, exists from Node 22.15. */
function tlsModule(): { rootCertificates: readonly string[]; getCACertificates?(store: string): string[] } {
  return process.getBuiltinModule("node:tls");
}

function readOwnBundle(path: string): string[] {
  let certificates: string[];
  try {
    certificates = readCertificates(path);
  } catch (error) {
    throw configError(`Cannot read the CA bundle ${path}: ${systemCode(error)}.`, HINT);
  }
  if (certificates.length > 0) return certificates;
  throw configError(`The CA bundle ${path} holds no PEM certificate.`, HINT);
}

function readOrEmpty(path: string, read = readCertificates): string[] {
  try {
    return read(path);
  } catch {
    return [];
  }
}

function readCertificates(path: string): string[] {
  return statSync(path).isDirectory() ? readFolder(path) : readPem(path);
}

function readFolder(path: string, names = /./): string[] {
  const readEntry = (file: string): string[] => (statSync(file).isFile() ? readPem(file) : []);
  return readdirSync(path)
    .filter((name) => names.test(name))
    .flatMap((name) => readOrEmpty(`${path}/${name}`, readEntry));
}

function readPem(file: string): string[] {
  return readAtMost(file, MAX_BUNDLE_BYTES)?.toString().match(CERTIFICATE) ?? [];
}
