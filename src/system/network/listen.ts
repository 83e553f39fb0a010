import type { Server } from "node:http";
import type { AddressInfo } from "node:net";

/** Resolves to the port, which matters where 0 was asked for. */
export function listen(server: Server, host: string, port: number): Promise<number> {
  return new Promise((resolve, reject) => {
    server.once("error", reject).listen({ host, port, exclusive: true }, () => {
      resolve((server.address() as AddressInfo).port);
    });
  });
}

/** Drops open connections too: a browser's spare one would keep the process alive. */
export function shut(server: Server): void {
  server.close();
  server.closeAllConnections();
}
