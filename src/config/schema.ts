import type { Fields } from "./fields.ts";
import * as field from "./fields.ts";

export const LOGIN_KEYS = {
  Provider: field.text,
  ClientID: field.text,
  ClientSecret: field.text,
  ClientAuth: field.text,
  HostedDomain: field.text,
  RedirectURL: field.text,
  Scopes: field.textOrList,
  AuthParams: field.textTable,
  Flow: field.text,
  Refresh: field.boolean,
  RolesClaim: field.text,
};

export const PROVIDER_KEYS = {
  ...LOGIN_KEYS,
  TokenFile: field.path,
  TokenEnv: field.text,
  TokenCommand: field.commandList,
  TokenFrom: field.text,
  Audience: field.text,
};

export const TOP_LEVEL_KEYS = {
  ...PROVIDER_KEYS,
  Cache: field.text,
  Browser: field.command,
  LoginTimeout: field.duration,
  Region: field.text,
  Duration: field.duration,
  SessionName: field.text,
  StsEndpoint: field.text,
  CaBundle: field.path,
  Team: field.path,
};

/** The top-level tables whose keys are names that the user chooses. */
export const NAMED_TABLES = ["alias", "idp", "accounts", "registries"] as const;

export const HOP_KEYS = {
  arn: field.text,
  duration: field.duration,
  sessionName: field.text,
  externalId: field.text,
  policy: field.text,
  policyArns: field.list,
  tags: field.textTable,
  transitiveTagKeys: field.list,
  sourceIdentity: field.text,
};

export const ALIAS_KEYS = {
  ...HOP_KEYS,
  sourceRole: field.text,
  roleChain: field.textOrTableList,
  idp: field.text,
  region: field.text,
  destination: field.text,
  browser: field.command,
  stsEndpoint: field.text,
  serviceAccount: field.text,
};

export type ProviderFields = Fields<typeof PROVIDER_KEYS>;
export type TopLevelFields = Fields<typeof TOP_LEVEL_KEYS>;
export type HopFields = Fields<typeof HOP_KEYS>;
export type AliasFields = Omit<Fields<typeof ALIAS_KEYS>, "roleChain"> & {
  roleChain?: HopFields[];
  /** Undefined for an alias in the user's own config. */
  origin?: "team" | "token";
};
