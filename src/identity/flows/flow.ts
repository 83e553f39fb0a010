import type { Host } from "../../system/host.ts";
import type { Browser } from "../../system/process/browser.ts";
import type { Grant, Provider } from "../provider/client.ts";
import type { IdToken } from "../types.ts";

export interface FlowInput {
  host: Host;
  provider: Provider;
  params: Record<string, string>;
  browsers: Browser[];
  /** Whether the user can see a prompt. */
  isSeen: boolean;
  /** Aborts on a timeout or cancellation, with the error to throw as its reason. */
  signal: AbortSignal;
  /** Tells the user how to finish the login. Other processes that wait for it may show the same text. */
  prompt(text: string): void;
}

export interface LoginGrant extends Grant {
  token: IdToken;
}

export type LoginFlow = (input: FlowInput) => Promise<LoginGrant>;
