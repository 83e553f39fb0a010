import { timestamp } from "../../cli/json.ts";
import type { Host } from "../../system/host.ts";
import { isRecord, parseObject } from "../../system/text.ts";
import type { EksToken } from "./token.ts";

/** The only API version that every kubectl since 1.11 reads. */
export const DEFAULT_EXEC_VERSION = "client.authentication.k8s.io/v1beta1";
const EXEC_VERSION = /^client\.authentication\.k8s\.io\/v\d+(?:(?:alpha|beta)\d+)?$/;

/** What kubectl tells its credential plugin. */
export interface ExecInfo {
  apiVersion: string;
  /** False if kubectl, or a program built on it, needs the keyboard itself. */
  isInteractive: boolean;
}

export function readExecInfo({ env, warn }: Host): ExecInfo {
  const text = env.KUBERNETES_EXEC_INFO;
  const { apiVersion, spec } = (text && parseObject(text)) || {};
  const isNamed = typeof apiVersion === "string" && EXEC_VERSION.test(apiVersion);
  if (text && !isNamed) warn(`KUBERNETES_EXEC_INFO names no API version, so the answer is in ${DEFAULT_EXEC_VERSION}.`);
  return {
    apiVersion: isNamed ? apiVersion : DEFAULT_EXEC_VERSION,
    isInteractive: !isRecord(spec) || spec.interactive !== false,
  };
}

export function execCredentialJson(apiVersion: string, { token, expiresAt }: EksToken): string {
  const status = { expirationTimestamp: timestamp(expiresAt), token };
  return `${JSON.stringify({ kind: "ExecCredential", apiVersion, spec: {}, status })}\n`;
}
