import { buildChain } from "../../src/config/chain.ts";
import { parseConfig } from "../../src/config/load.ts";

export const PROVIDER = 'Provider = "https://login.example.com"\nClientID = "client"\n';

export function configOf(content, { env = {}, platform = "linux", ...overrides } = {}) {
  return parseConfig({ env: { HOME: "/home/me", ...env }, platform }, overrides, Buffer.from(content));
}

export function chainOf(content, roles, options) {
  return buildChain(configOf(content, options), { roles });
}

/** The error that `action` throws, as its code and what a person would read. */
export function complaintOf(action) {
  try {
    action();
  } catch (error) {
    return `${error.code} ${error.message}\n${error.hint ?? ""}`;
  }
  return "no error";
}
