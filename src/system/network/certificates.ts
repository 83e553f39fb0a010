import { readFileSync } from "node:fs";
import { Oidc2awsError, systemCode } from "../../errors.ts";
import { readIfPossible } from "../files/read.ts";
import type { Env } from "../host.ts";

const HINT = "Point CaBundle or AWS_CA_BUNDLE at a PEM file of CA certificates, or unset it.";

/** The private CAs on top of those that Node trusts, since one bundle serves the provider and AWS alike. */
export function trustedCertificates(caBundle: string | undefined, env: Env): string[] | undefined {
  if (!caBundle) return undefined;
  let bundle: string;
  try {
    bundle = readFileSync(caBundle, "utf8");
  } catch (error) {
    throw new Oidc2awsError("CONFIG_INVALID", `Cannot read the CA bundle ${caBundle}: ${systemCode(error)}.`, HINT);
  }
  if (!bundle.includes("CERTIFICATE-----")) {
    throw new Oidc2awsError("CONFIG_INVALID", `The CA bundle ${caBundle} holds no PEM certificate.`, HINT);
  }
  const extra = env.NODE_EXTRA_CA_CERTS && readIfPossible(env.NODE_EXTRA_CA_CERTS)?.toString();
  return [...process.getBuiltinModule("node:tls").rootCertificates, ...(extra ? [extra] : []), bundle];
}
