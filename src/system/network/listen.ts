import type { Server } from "node:http";
import type { AddressInfo } from "node:net";

/** Starts listening, and resolves to the port, which the system picks if `port` is 0. */
export function listen(server: Server, host: string, port: number): Promise<number> {
  return new Promise((resolve, reject) => {
    server.once("error", reject).listen({ host, port, exclusive: true }, () => {
      resolve((server.address() as AddressInfo).port);
    });
  });
}

/** Closes the server and its connections. A browser's idle connection would keep the process alive. */
export function closeServer(server: Server): void {
  server.close();
  server.closeAllConnections();
}
