import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/** Puts a server on a free loopback port. */
export async function listenOnLoopback(server) {
  const sockets = new Set();
  server.on("connection", (socket) =>
    sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket))),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

export function serve(handler) {
  return listenOnLoopback(
    createServer((request, response) => {
      // Node's own Date header would not follow the simulated clock.
      response.setHeader("date", new Date().toUTCString());
      handler(request, response);
    }),
  );
}

/** Empty where the client died on the way. */
export function bodyOf(request) {
  return text(request).catch(() => "");
}

export function escapeMarkup(value) {
  return String(value).replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
