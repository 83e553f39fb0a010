import {
  boolean,
  command,
  commandList,
  duration,
  type Fields,
  list,
  path,
  text,
  textOrList,
  textOrTableList,
  textTable,
} from "./fields.ts";

export const LOGIN_KEYS = {
  Provider: text,
  ClientID: text,
  ClientSecret: text,
  ClientAuth: text,
  HostedDomain: text,
  RedirectURL: text,
  Scopes: textOrList,
  AuthParams: textTable,
  Flow: text,
  Refresh: boolean,
  RolesClaim: text,
};

export const PROVIDER_KEYS = {
  ...LOGIN_KEYS,
  TokenFile: path,
  TokenEnv: text,
  TokenCommand: commandList,
  TokenFrom: text,
  Audience: text,
};

export const TOP_LEVEL_KEYS = {
  ...PROVIDER_KEYS,
  Cache: text,
  Browser: command,
  LoginTimeout: duration,
  Region: text,
  Duration: duration,
  SessionName: text,
  StsEndpoint: text,
  CaBundle: path,
  Team: path,
};

/** The top-level tables whose keys are names that the user chooses. */
export const NAMED_TABLES = ["alias", "idp", "accounts", "registries"] as const;

export const HOP_KEYS = {
  arn: text,
  duration,
  sessionName: text,
  externalId: text,
  policy: text,
  policyArns: list,
  tags: textTable,
  transitiveTagKeys: list,
  sourceIdentity: text,
};

export const ALIAS_KEYS = {
  ...HOP_KEYS,
  sourceRole: text,
  roleChain: textOrTableList,
  idp: text,
  region: text,
  destination: text,
  browser: command,
  stsEndpoint: text,
};

export type ProviderFields = Fields<typeof PROVIDER_KEYS>;
export type TopLevelFields = Fields<typeof TOP_LEVEL_KEYS>;
export type HopFields = Fields<typeof HOP_KEYS>;
export type AliasFields = Omit<Fields<typeof ALIAS_KEYS>, "roleChain"> & {
  roleChain?: HopFields[];
  /** Undefined for an alias in the user's own config. */
  origin?: "team" | "token";
};
