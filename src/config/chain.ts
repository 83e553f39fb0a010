import { explainBadArn, type RoleArn } from "../aws/arn.ts";
import { findHopProblem, type Hop, type HopOptions, MAX_CHAINED_SESSION_SECONDS } from "../aws/hop.ts";
import { COMMERCIAL, type Partition } from "../aws/partitions.ts";
import type { StsTarget } from "../aws/sts.ts";
import { Oidc2awsError, usageError } from "../errors.ts";
import type { BrowserSetting } from "../system/process/browser.ts";
import { DURATION_FORMS, parseDuration } from "./duration.ts";
import { type Idp, selectIdp } from "./idp.ts";
import type { Config } from "./load.ts";
import { atKey, invalidAt } from "./location.ts";
import { fromFile, fromOverride, type Sourced } from "./overrides.ts";
import { defaultRegion, parseRegion, stsTarget } from "./regions.ts";
import { expandRoles, noRoleGiven, type RoleRequest, type Step } from "./roles.ts";
import { type ServiceAccount, serviceAccountOf } from "./service-account.ts";

const MAX_CHAIN_LENGTH = 20;

/** Everything needed to get one role's credentials, checked against STS's limits. */
export interface Chain {
  idp: Idp;
  /** Set if the first hop takes this account's ID token in place of the user's. */
  serviceAccount: ServiceAccount | undefined;
  hops: Hop[];
  partition: Partition;
  sts: StsTarget;
  /** The last role as the user named it: an alias or an ARN. */
  label: string;
  /** The region from `--region` or the alias. */
  region: string | undefined;
  /** `region`, or else the top-level `Region`. */
  configuredRegion: string | undefined;
  destination: string | undefined;
  browser: BrowserSetting | undefined;
}

export function buildChain(config: Config, request: RoleRequest): Chain {
  const steps = expandRoles(config, request);
  const last = steps.at(-1);
  if (!last) throw noRoleGiven();
  if (steps.length > MAX_CHAIN_LENGTH) {
    throw stepError(last, `The chain has ${steps.length} roles, over the limit of ${MAX_CHAIN_LENGTH}.`, "Shorten it.");
  }
  const { partition } = last.role;
  const mismatch = steps.find((step) => step.role.partition !== partition);
  if (mismatch) {
    const message = `A chain cannot cross from the ${mismatch.role.partition.id} partition to ${partition.id}.`;
    throw stepError(mismatch, message, "Give the last role a trust policy for your provider, and name it alone.");
  }

  const alias = steps.findLast((step) => step.alias)?.alias;
  const region = parseRegion(
    fromOverride("--region", config.overrides.region) ??
      (alias && fromFile(atKey(alias.location, "region"), alias.fields.region)),
    partition,
    last.role.isAws,
  );
  const configuredRegion = region ?? defaultRegion(config, partition, last.role.isAws);
  const sts = stsTarget(config, partition, configuredRegion, endpointOfAliases(steps));
  const otherServer = sts.isAws ? steps.find(({ role }) => !role.isAws) : undefined;
  if (otherServer) {
    const { problem, hint } = explainBadArn(otherServer.role.text);
    throw stepError(otherServer, problem, `${hint} For MinIO or Ceph, give the alias an stsEndpoint.`);
  }
  const hops = buildHops(config, steps);
  const idp = selectIdp(config, idpOfAliases(steps));
  return {
    hops,
    idp,
    serviceAccount: serviceAccountOf(config, steps[0]?.alias, idp),
    partition,
    sts,
    label: last.alias?.name ?? last.role.text,
    region,
    configuredRegion,
    destination: alias?.fields.destination,
    browser: alias?.fields.browser ?? config.settings.browser,
  };
}

export function lastRole({ hops }: Chain): RoleArn {
  return (hops.at(-1) as Hop).role;
}

/** Builds every alias's chain, or the error that prevents it. Ignores command-line overrides. */
export function aliasChains(config: Config): Map<string, Chain | Oidc2awsError> {
  const plain = { ...config, overrides: {} };
  const chainOf = (alias: string): Chain | Oidc2awsError => {
    try {
      return buildChain(plain, { alias });
    } catch (error) {
      if (error instanceof Oidc2awsError) return error;
      throw error;
    }
  };
  return new Map([...config.aliases.keys()].map((alias) => [alias, chainOf(alias)]));
}

export function validChains(config: Config): Chain[] {
  return [...aliasChains(config).values()].filter((chain): chain is Chain => !(chain instanceof Error));
}

/** Returns the first alias's provider, since only the first hop uses the ID token. */
function idpOfAliases(steps: readonly Step[]): Sourced<string> | undefined {
  const alias = steps.find((step) => step.alias)?.alias;
  return alias && fromFile(atKey(alias.location, "idp"), alias.fields.idp);
}

/** Returns the aliases' STS endpoint. They must agree, so that one server's credentials never reach another. */
function endpointOfAliases(steps: readonly Step[]): Sourced<string> | undefined {
  const alias = steps.find((step) => step.alias?.fields.stsEndpoint)?.alias;
  if (!alias) return undefined;
  const mismatch = steps.find((step) => step.alias && step.alias.fields.stsEndpoint !== alias.fields.stsEndpoint);
  if (mismatch) {
    throw usageError(
      `The aliases ${mismatch.alias?.name} and ${alias.name} use different STS endpoints.`,
      "A chain stays on one: name them apart.",
    );
  }
  return fromFile(atKey(alias.location, "stsEndpoint"), alias.fields.stsEndpoint);
}

function buildHops(config: Config, steps: readonly Step[]): Hop[] {
  const defaults = readHopDefaults(config);
  const durationFlag = fromOverride("--duration", config.overrides.duration);
  const hops: Hop[] = [];

  for (const step of steps) {
    const options = { ...defaults, ...step.options };
    let durationKey = step.options.duration ? `the duration of alias ${step.alias?.name}` : "Duration";
    const flag = step === steps.at(-1) ? durationFlag : undefined;
    if (flag) {
      options.duration = parseDuration(flag.value);
      if (!options.duration) throw flag.refuse(`must be ${DURATION_FORMS}`);
      durationKey = "--duration";
    } else if (hops.length > 0 && defaults.duration && !step.options.duration) {
      options.duration = Math.min(defaults.duration, MAX_CHAINED_SESSION_SECONDS);
    }

    if (config.overrides.readOnly && step === steps.at(-1)) options.policyArns = [readOnlyPolicy(step)];

    const problem = findHopProblem(options, hops, step.role);
    if (flag && problem?.key === "duration") throw flag.refuse(problem.rule);
    if (problem) throw stepError(step, `${problem.key} for ${step.role.text} ${problem.rule}.`, undefined, problem.key);
    hops.push({ role: step.role, options, durationKey });
  }
  return hops;
}

/** Returns the session policy for `--read-only`. */
function readOnlyPolicy({ role, options, alias }: Step): string {
  if (!role.isAws) {
    throw usageError(
      `--read-only needs AWS's ReadOnlyAccess policy, and ${role.text} is not an AWS role.`,
      "Give the alias a policy that only reads.",
    );
  }
  if (options.policy || options.policyArns) {
    throw usageError(
      `${alias?.name} has a session policy. Session policies add up, so --read-only would allow more, not less.`,
      "Use an alias without policy and policyArns.",
    );
  }
  return `arn:${role.partition.id}:iam::aws:policy/ReadOnlyAccess`;
}

/** Checks the top-level keys that would otherwise be checked only when a role is used. */
export function checkDefaults(config: Config): void {
  readHopDefaults(config);
  defaultRegion(config, COMMERCIAL);
}

function readHopDefaults({ top, root }: Config): HopOptions {
  const defaults = { duration: top.Duration, sessionName: top.SessionName };
  const problem = findHopProblem(defaults, []);
  if (!problem) return defaults;
  const key = problem.key === "duration" ? "Duration" : "SessionName";
  throw invalidAt(atKey(root, key), `${key} ${problem.rule}.`);
}

function stepError({ alias }: Step, message: string, hint: string | undefined, key?: keyof HopOptions): Oidc2awsError {
  if (!alias) return usageError(message, hint);
  const listKey = alias.fields.roleChain ? "roleChain" : "arn";
  return invalidAt(atKey(alias.location, key && alias.fields[key] ? key : listKey), message, hint);
}
