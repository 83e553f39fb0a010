// Carries a profile's region and endpoint settings over into variables. A program that is given keys must lose
// AWS_PROFILE, which the JS SDK v3 prefers to keys, but its requests should still go to the same place.

import { variablesSetFor } from "../../aws/ambient.ts";
import {
  type AwsFiles,
  activeProfile,
  activeProfileName,
  namedSettings,
  profileSettings,
  readAwsFiles,
  type Settings,
} from "../../aws/files/read.ts";
import { blockOf } from "../../aws/files/syntax.ts";
import type { Env, Machine } from "../../system/host.ts";
import { type EnvWarning, regionVariables, type Variables } from "./change.ts";

/** The profile settings that each have a variable of the same name. */
const ROUTING_SETTINGS = [
  "endpoint_url",
  "ignore_configured_endpoint_urls",
  "ca_bundle",
  "use_fips_endpoint",
  "use_dualstack_endpoint",
  "sts_regional_endpoints",
  "account_id_endpoint_mode",
  "s3_use_arn_region",
  // S3-compatible stores often need these two.
  "request_checksum_calculation",
  "response_checksum_validation",
];
/** Matches the routing settings under `s3 =`, which have no variables. */
const S3_ROUTING = /endpoint|addressing_style|use_arn_region/;
// Never export this one: oidc2aws reads it, and a profile's endpoint must not receive an ID token.
const NEVER_EXPORTED = "AWS_ENDPOINT_URL_STS";

interface Setting {
  setting: string;
  value: string;
}

interface Route extends Setting {
  variable: string;
}

/** Returns the selected profile's region as variables, unless the environment already has another region. */
export function regionOfProfile(machine: Machine): Variables {
  const { env } = machine;
  const region =
    variablesSetFor(env, "profile").length > 0 ? plainValue(activeProfile(machine).get("region")) : undefined;
  const isContested = [env.AWS_REGION, env.AWS_DEFAULT_REGION].some((theirs) => theirs && theirs !== region);
  return regionVariables(isContested ? undefined : region);
}

/** Returns the selected profile's routing as variables, and warns of what still changes under `[default]`. */
export function routingOfProfile(machine: Machine): { variables: Variables; warnings: EnvWarning[] } {
  const name = activeProfileName(machine);
  if (name === "default") return { variables: {}, warnings: [] };
  const files = readAwsFiles(machine);
  const [dropped, fallback] = [profileSettings(files, name), profileSettings(files, "default")];

  const wanted = routesOf(files, dropped).filter(({ variable }) => !isOverridden(machine.env, variable));
  const carried = wanted.filter(({ variable }) => variable !== NEVER_EXPORTED);
  const variables = Object.fromEntries(carried.map(({ variable, value }) => [variable, value]));
  const after = { ...machine.env, ...variables };
  const lost = [...wanted.filter((route) => !carried.includes(route)), ...s3Routes(dropped)];
  const gained = [
    ...routesOf(files, fallback).filter(({ variable }) => !isOverridden(after, variable)),
    ...s3Routes(fallback),
  ];
  const warnings = [
    ...warnOfDifferences(`loses these settings of the profile ${name}`, lost, gained),
    ...warnOfDifferences(`gets these settings of [default], which the profile ${name} lacks`, gained, lost),
    ...halfSetRegion(machine.env, name, dropped, fallback),
  ];
  return { variables, warnings };
}

/** Warns if one region variable is unset: boto3 1.43 reads only AWS_DEFAULT_REGION, the JS SDK v3 only AWS_REGION. */
function halfSetRegion(env: Env, name: string, dropped: Settings, fallback: Settings): EnvWarning[] {
  const [set, unset] = env.AWS_REGION ? ["AWS_REGION", "AWS_DEFAULT_REGION"] : ["AWS_DEFAULT_REGION", "AWS_REGION"];
  const region = plainValue(dropped.get("region"));
  if (!env[set] || env[unset] || !region || [env[set], plainValue(fallback.get("region"))].includes(region)) return [];
  const detail = `Some SDKs ignore ${set}, and once given keys they lose ${region}, the region of the profile ${name}.`;
  return [{ detail, fix: `Set ${unset} too, or give --region.` }];
}

/** Warns about the settings in `these` that differ from `those`. */
function warnOfDifferences(what: string, these: Setting[], those: Setting[]): EnvWarning[] {
  const differing = these.filter((a) => !those.some((b) => a.setting === b.setting && a.value === b.value));
  const detail = `A program that is given keys ${what}: ${differing.map(({ setting }) => setting).join(", ")}.`;
  return differing.length > 0
    ? [{ detail, fix: "`oidc2aws exec --server` keeps a profile's settings as they are." }]
    : [];
}

function routesOf(files: AwsFiles, settings: Settings): Route[] {
  const servicesName = settings.get("services");
  const services = servicesName ? [...namedSettings(files, "services", servicesName)] : [];
  const routes = [
    ...ROUTING_SETTINGS.map((key) => [key, key, settings.get(key)] as const),
    ...services.map(
      ([service, block]) =>
        [`the endpoint_url of ${service}`, `endpoint_url_${service}`, blockOf(block)?.get("endpoint_url")] as const,
    ),
  ];
  return routes.flatMap(([setting, key, text]) => {
    const value = plainValue(text);
    return value && /^\w+$/.test(key) ? [{ setting, variable: `AWS_${key.toUpperCase()}`, value }] : [];
  });
}

function s3Routes(settings: Settings): Setting[] {
  const block = [...(blockOf(settings.get("s3")) ?? [])];
  return block.filter(([key]) => S3_ROUTING.test(key)).map(([key, value]) => ({ setting: `s3.${key}`, value }));
}

/** Tests whether a variable overrides a profile's setting. AWS_ENDPOINT_URL overrides per-service endpoints too. */
function isOverridden(env: Env, variable: string): boolean {
  return Boolean(env[variable] || (variable.startsWith("AWS_ENDPOINT_URL_") && env.AWS_ENDPOINT_URL));
}

/** Strips a trailing comment, which the JS SDK v3 and Go SDK v2 allow. */
function plainValue(text: string | undefined): string | undefined {
  return text?.split(/\p{Cc}|\s[#;]/u)[0]?.trim();
}
