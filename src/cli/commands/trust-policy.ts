import type { RoleArn } from "../../aws/arn.ts";
import type { Hop } from "../../aws/hop.ts";
import { COMMERCIAL } from "../../aws/partitions.ts";
import { chainedTrust, type Trust, webIdentityTrust } from "../../aws/trust-policy.ts";
import { webIdentityOf } from "../../aws/web-identity.ts";
import { validChains } from "../../config/chain.ts";
import { trimPasted } from "../../config/fields.ts";
import { selectIdp } from "../../config/idp.ts";
import { emptyConfig } from "../../config/load.ts";
import { fromOutside, oneOf } from "../../config/overrides.ts";
import { partitionOfSetting } from "../../config/regions.ts";
import { expandRoles, type Step } from "../../config/roles.ts";
import { hasCode, usageError } from "../../errors.ts";
import { currentIdentity } from "../../identity/current-identity.ts";
import { withIdentity } from "../../identity/login/when-needed.ts";
import { silentIdToken } from "../../identity/renewal/silent-token.ts";
import { iamCommands, TRUST_FORMATS } from "../../output/trust-formats.ts";
import { quotePosix } from "../../system/process/words.ts";
import { foreign } from "../../system/text.ts";
import { type Invocation, openConfig, print, remark } from "../invocation.ts";

const UNNAMED_ROLE = { name: "ROLE-NAME", path: "/" };

interface Result {
  trust: Trust;
  /** The roles in the config that the policy could be for. */
  candidates: RoleArn[];
  notes: (string | false)[];
}

export async function run(invocation: Invocation): Promise<number> {
  const { flags } = invocation;
  const formats = Object.keys(TRUST_FORMATS) as (keyof typeof TRUST_FORMATS)[];
  const format = oneOf(formats, fromOutside("--format", flags.format)) ?? "json";
  // The console shows account IDs with dashes.
  const account = trimPasted(flags.account ?? "").replaceAll("-", "");
  if (!/^\d{12}$/.test(account) && (account || !flags.from)) {
    throw usageError(
      "trust-policy needs the role's 12-digit account ID.",
      "Give --account ID, or --from ROLE for a chained role.",
    );
  }
  const { trust, candidates, notes } = flags.from
    ? forChainedRole(invocation, flags.from, account)
    : await forPeople(invocation, account);

  const names = [...new Set(candidates.map(({ text }) => text))];
  const role = names.length === 1 ? (candidates[0] as RoleArn) : UNNAMED_ROLE;
  print(TRUST_FORMATS[format](trust, role));
  const remarks = [
    ...notes,
    role === UNNAMED_ROLE && [`Put the role's name in place of ${role.name}.`, ...names].join("\n  "),
    format === "json" && iamCommands(trust, role),
  ];
  for (const text of remarks) if (text) remark(`\n${text}`);
  return 0;
}

async function forPeople(invocation: Invocation, account: string): Promise<Result> {
  const { flags } = invocation;
  const people = { subs: flags.sub?.map(trimPasted) ?? [], emails: flags.email?.map(trimPasted) ?? [] };
  const named = [...people.subs, ...people.emails];
  if (named.some((value) => !value || /[*?]/.test(value))) {
    throw usageError(
      "--sub and --email each name one person: no wildcards, and not empty.",
      "Repeat the flag for several people.",
    );
  }

  const { config, context } = openConfig(invocation);
  const idp = selectIdp(config);
  const region = fromOutside("--region", flags.region);
  const candidates = validChains(config)
    .filter((chain) => chain.idp.name === idp.name)
    .map((chain) => (chain.hops[0] as Hop).role)
    .filter((role) => role.account === account);
  const partition = region ? partitionOfSetting(region) : (candidates[0]?.partition ?? COMMERCIAL);

  const login = !flags.noInteractive && { browser: context.settings.browser };
  const known = await currentIdentity(context, idp);
  const { claims } = await withIdentity(context, idp, known, login, (identity) =>
    silentIdToken(context, idp, identity),
  );
  const me = webIdentityOf(claims);

  const admitsMe = named.length === 0 || people.subs.includes(me.sub) || people.emails.includes(me.email ?? "");
  const notes = [
    !admitsMe && `This policy does not admit you. To add yourself: --sub ${quotePosix(foreign(me.sub))}`,
    people.emails.length > 0 && "At some providers people can change their own email address. A sub is safer.",
    me.iss.endsWith("/") &&
      "The issuer ends with a slash, which the condition keys keep. If AWS denies you, try them without it.",
  ];
  return { trust: webIdentityTrust(claims, partition, account, people), candidates, notes };
}

function forChainedRole(invocation: Invocation, from: string, account: string): Result {
  const { host, flags } = invocation;
  if (flags.sub || flags.email)
    throw usageError("--from trusts a role, so --sub and --email do not apply.", "Leave them out.");
  let config = emptyConfig(host, flags);
  try {
    config = openConfig(invocation).config;
  } catch (error) {
    if (!hasCode(error, "CONFIG_MISSING")) throw error;
  }
  const { role } = expandRoles(config, { roles: [from] }).at(-1) as Step;

  // Each hop that follows `role`, with the hops that lead to it: tags and a source identity carry down a chain.
  const followers = validChains(config)
    .flatMap(({ hops }) => hops.map((hop, index) => ({ hop, earlier: hops.slice(0, index) })))
    .filter(
      ({ hop, earlier }) => earlier.at(-1)?.role.text === role.text && (!account || hop.role.account === account),
    );
  const extras = {
    tags: followers.some(
      ({ hop, earlier }) => hop.options.tags || earlier.some(({ options }) => options.transitiveTagKeys),
    ),
    sourceIdentity: followers.some(({ hop, earlier }) =>
      [hop, ...earlier].some(({ options }) => options.sourceIdentity),
    ),
  };
  return {
    trust: chainedTrust(role, extras),
    candidates: followers.map(({ hop }) => hop.role),
    notes: [`${role.text} also needs a permissions policy that allows the same actions on this role.`],
  };
}
