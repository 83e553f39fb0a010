import type { Host } from "../../system/host.ts";
import type { Browser } from "../../system/process/browser.ts";
import type { Grant, Provider } from "../provider/client.ts";

export interface FlowInput {
  host: Host;
  provider: Provider;
  params: Record<string, string>;
  browser: Browser | undefined;
  /** Fires on a time-out or a cancellation, with the error to throw. */
  signal: AbortSignal;
  /** Says how to finish the login. Callers that wait for it may show the same text. */
  prompt(text: string): void;
}

export type LoginFlow = (input: FlowInput) => Promise<Grant>;
