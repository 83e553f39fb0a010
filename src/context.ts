import type { Settings } from "./config/load.ts";
import { Store } from "./store/store.ts";
import type { Host } from "./system/host.ts";
import type { Network } from "./system/network/http.ts";

/** The host, settings, store and network that getting an ID token or credentials needs. */
export interface Context {
  host: Host;
  settings: Settings;
  store: Store;
  network: Network;
  /** The external tokens read so far, by source. A long-running process clears it before each renewal. */
  externalTokens: Map<string, Promise<string>>;
}

export function createContext(host: Host, settings: Settings, sealingKey?: Buffer): Context {
  return {
    host,
    settings,
    store: new Store(host, settings, sealingKey),
    externalTokens: new Map(),
    network: {
      host,
      caBundle: settings.caBundle,
      awsCaBundles: async () => (await import("./aws/network-settings.ts")).awsCaBundles(host),
    },
  };
}
