import { existsSync, readdirSync, statSync } from "node:fs";
import { Oidc2awsError, systemCode } from "../../errors.ts";
import { absolutePath, pathsOf } from "../files/paths.ts";
import { readAtMost } from "../files/read.ts";
import type { Machine } from "../host.ts";

const HINT = "Point CaBundle or AWS_CA_BUNDLE at a PEM file of CA certificates, or unset it.";
const LARGEST_BUNDLE_BYTES = 16 * 1024 * 1024;
const CERTIFICATE = /-----BEGIN (?:TRUSTED |X509 )?CERTIFICATE-----[^-]+-----END [A-Z\d ]+-----/g;
const FILE_VARIABLES = ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "NODE_EXTRA_CA_CERTS"];
// Where Debian, Red Hat, SUSE, and Alpine and the BSDs keep the machine's CAs.
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];
// OpenSSL also trusts what is filed here under its hash, whether or not a bundle has it.
const SYSTEM_FOLDER = "/etc/ssl/certs";
const HASHED_NAME = /^[0-9a-f]{8}\.\d+$/;

export interface CaSettings {
  readonly host: Machine;
  /** Ours, so a fault in it is an error. */
  readonly caBundle: string | undefined;
  /** Those that the AWS config names. A function, so that a cache hit reads no AWS file. */
  awsCaBundles?(): Promise<string[]>;
}

/** A file or folder of CAs that the person has named. */
export interface CaSource {
  path: string;
  /** The variable or setting. */
  origin: string;
  /** None where it cannot be read. */
  certificates: string[];
}

/** Other programs' settings may be stale without harm to them, so one that leads nowhere stops nothing here. */
export async function namedCaSources({ host, caBundle, awsCaBundles }: CaSettings): Promise<CaSource[]> {
  const { env, platform } = host;
  const folders = env.SSL_CERT_DIR?.split(pathsOf(platform).delimiter) ?? [];
  const others = [
    ...FILE_VARIABLES.map((origin) => ({ origin, path: env[origin] })),
    ...folders.map((path) => ({ origin: "SSL_CERT_DIR", path })),
    ...[...new Set(await awsCaBundles?.())].map((path) => ({ origin: "ca_bundle in the AWS config", path })),
  ].flatMap(({ origin, path }) => (path ? [{ origin, path, certificates: readIfAny(absolutePath(host, path)) }] : []));
  if (!caBundle) return others;
  const origin = env.AWS_CA_BUNDLE ? "AWS_CA_BUNDLE" : "CaBundle";
  return [{ origin, path: caBundle, certificates: readOwnBundle(caBundle) }, ...others];
}

/** A list of CAs replaces the runtime's, so it has to hold those and the machine's as well as the named ones. */
export function trustedCertificates(sources: readonly CaSource[]): string[] {
  const all = [...runtimeCertificates(), ...systemCertificates(), ...sources.flatMap((each) => each.certificates)];
  // Most are in several places, and each takes time to parse.
  return [...new Map(all.map((pem) => [pem.replace(/\s/g, ""), pem])).values()];
}

export function systemCertificates(): string[] {
  const bundle = SYSTEM_BUNDLES.find((path) => existsSync(path));
  return [
    ...(bundle ? readIfAny(bundle) : []),
    ...readIfAny(SYSTEM_FOLDER, (folder) => readFolder(folder, HASHED_NAME)),
    ...(tlsModule().getCACertificates?.("system") ?? []),
  ];
}

function runtimeCertificates(): readonly string[] {
  const tls = tlsModule();
  return tls.getCACertificates?.("default") ?? tls.rootCertificates;
}

/** Node has `getCACertificates`, its only way to the stores of macOS and Windows, from 22.15 on. */
function tlsModule(): { rootCertificates: readonly string[]; getCACertificates?(store: string): string[] } {
  return process.getBuiltinModule("node:tls");
}

function readOwnBundle(path: string): string[] {
  let certificates: string[];
  try {
    certificates = readCertificates(path);
  } catch (error) {
    throw new Oidc2awsError("CONFIG_INVALID", `Cannot read the CA bundle ${path}: ${systemCode(error)}.`, HINT);
  }
  if (certificates.length > 0) return certificates;
  throw new Oidc2awsError("CONFIG_INVALID", `The CA bundle ${path} holds no PEM certificate.`, HINT);
}

function readIfAny(path: string, read = readCertificates): string[] {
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
    .flatMap((name) => readIfAny(`${path}/${name}`, readEntry));
}

function readPem(file: string): string[] {
  return readAtMost(file, LARGEST_BUNDLE_BYTES)?.toString().match(CERTIFICATE) ?? [];
}
