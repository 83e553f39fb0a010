import { request } from "node:http";
import { buffer } from "node:stream/consumers";
import { bodyOf, serve } from "../../sandbox/http.js";

/** Stands in front of a real server, changes nothing, and records what it was asked and what it answered. */
export async function startRelay(port) {
  const exchanges = [];
  const server = await serve(async (incoming, outgoing) => {
    const { method, url, headers } = incoming;
    const body = await bodyOf(incoming);
    request({ host: "127.0.0.1", port, method, path: url, headers, agent: false }, async (response) => {
      const reply = await buffer(response);
      const { pathname, searchParams } = new URL(url, server.url);
      const params = Object.fromEntries([...searchParams, ...new URLSearchParams(body)]);
      exchanges.push({ path: pathname, headers, params, status: response.statusCode, reply: String(reply) });
      outgoing.writeHead(response.statusCode, response.headers).end(reply);
    })
      .on("error", () => outgoing.destroy())
      .end(body);
  });
  return { ...server, exchanges };
}
