import { createServer, type RequestListener } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { Oidc2awsError, systemCode } from "../../errors.ts";
import { closeServer, listen } from "../../system/network/listen.ts";

// Retry the port, since a login that was just cancelled takes a moment to release it.
const PORT_ATTEMPTS = 15;
const PORT_RETRY_MS = 100;
// Allow more than Node's 16 KB of headers: cookies ignore ports, so the browser sends those of every localhost app.
const SERVER_OPTIONS = { maxHeaderSize: 1024 * 1024 };
const NO_SUCH_ADDRESS = ["EADDRNOTAVAIL", "EAFNOSUPPORT", "EPROTONOSUPPORT"];

export interface CallbackServer {
  port: number;
  close(): void;
}

/** Listens on both loopback addresses, because a browser may resolve `localhost` to either. */
export async function listenForCallback(redirectUrl: string, listener: RequestListener): Promise<CallbackServer> {
  const wantedPort = Number(new URL(redirectUrl).port || 80);
  for (let attempt = 1; ; attempt++) {
    const servers = [createServer(SERVER_OPTIONS, listener), createServer(SERVER_OPTIONS, listener)] as const;
    const close = (): void => servers.forEach(closeServer);
    try {
      const port = await listen(servers[0], "127.0.0.1", wantedPort);
      await listen(servers[1], "::1", port).catch((error) => {
        if (!NO_SUCH_ADDRESS.includes(systemCode(error))) throw error;
      });
      return { port, close };
    } catch (error) {
      close();
      const isTaken = systemCode(error) === "EADDRINUSE";
      if (!isTaken || attempt === PORT_ATTEMPTS) {
        throw new Oidc2awsError(
          "LOGIN_FAILED",
          `The login needs port ${wantedPort}, which ${isTaken ? "is in use" : `cannot be opened (${systemCode(error)})`}.`,
          `Free the port, or set RedirectURL (now ${redirectUrl}) to another that the provider allows.`,
        );
      }
      await sleep(PORT_RETRY_MS);
    }
  }
}
