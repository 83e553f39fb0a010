import type { Host } from "../../system/host.ts";
import type { Browser } from "../../system/process/browser.ts";
import type { Grant, Provider } from "../provider/client.ts";
import type { IdToken } from "../types.ts";

export interface FlowInput {
  host: Host;
  provider: Provider;
  params: Record<string, string>;
  browsers: Browser[];
  /** Whether anyone will read a prompt. */
  isSeen: boolean;
  /** Fires on a time-out or a cancellation, with the error to throw. */
  signal: AbortSignal;
  /** Says how to finish the login. Callers that wait for it may show the same text. */
  prompt(text: string): void;
}

export interface LoginGrant extends Grant {
  token: IdToken;
}

export type LoginFlow = (input: FlowInput) => Promise<LoginGrant>;
