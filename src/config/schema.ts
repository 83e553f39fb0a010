import { boolean, duration, type Fields, list, text, textOrList, textOrTableList, textTable } from "./fields.ts";

export const PROVIDER_KEYS = {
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
  TokenFile: text,
  TokenEnv: text,
  TokenCommand: list,
  TokenFrom: text,
  Audience: text,
};

export const TOP_LEVEL_KEYS = {
  ...PROVIDER_KEYS,
  Cache: text,
  Browser: textOrList,
  LoginTimeout: duration,
  Region: text,
  Duration: duration,
  SessionName: text,
  StsEndpoint: text,
  CaBundle: text,
};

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
  browser: textOrList,
  stsEndpoint: text,
};

export type ProviderFields = Fields<typeof PROVIDER_KEYS>;
export type TopLevelFields = Fields<typeof TOP_LEVEL_KEYS>;
export type HopFields = Fields<typeof HOP_KEYS>;
export type AliasFields = Omit<Fields<typeof ALIAS_KEYS>, "roleChain"> & { roleChain?: HopFields[] };
