import { startEcr } from "../sandbox/ecr.js";
import { ADMIN, STAFF } from "../sandbox/index.js";

const registryOf = (role) => `${role.split(":")[4]}.dkr.ecr.eu-west-1.amazonaws.com`;

export const DEV_REGISTRY = registryOf(STAFF);
export const PROD_REGISTRY = registryOf(ADMIN);

/** Gives the sandbox an ECR, and aims the command at it. */
export async function withEcr(sandbox) {
  const ecr = sandbox.closeWith(await startEcr(sandbox.aws));
  sandbox.env.AWS_ENDPOINT_URL_ECR = ecr.url;
  return ecr;
}

/** Calls the credential helper as Docker does. */
export function callHelper(sandbox, verb, input = "", { flags = [], ...options } = {}) {
  return sandbox.run(["docker-credential", verb, ...flags], { ...options, input });
}

export function writeCredHelpers(sandbox, hosts, folder = ".docker") {
  const credHelpers = Object.fromEntries(hosts.map((host) => [host, "oidc2aws"]));
  return sandbox.write(`${folder}/config.json`, JSON.stringify({ credHelpers }));
}
