import { once } from "node:events";
import { createServer } from "node:net";

const [NO_LOGIN, PASSWORD, NAMED_HOST] = [0, 2, 3];

/** A SOCKS5 proxy that takes host names only. `admits(login)` checks a password, and `reach(target)` gives a socket. */
export function socksServer({ needsLogin, admits, reach }) {
  return createServer(async (socket) => {
    const next = () =>
      once(socket, "data").then(
        ([bytes]) => bytes,
        () => new Promise(() => {}),
      );
    const methods = (await next()).subarray(2);
    if (needsLogin && !methods.includes(PASSWORD)) return socket.end(Buffer.of(5, 0xff));
    socket.write(Buffer.of(5, needsLogin ? PASSWORD : NO_LOGIN));
    if (needsLogin) {
      const bytes = await next();
      const userEnd = 2 + bytes[1];
      if (!admits(`${bytes.subarray(2, userEnd)}:${bytes.subarray(userEnd + 1)}`)) return socket.end(Buffer.of(1, 1));
      socket.write(Buffer.of(1, 0));
    }
    const request = await next();
    const target = `${request.subarray(5, -2)}:${request.readUInt16BE(request.length - 2)}`;
    const upstream = request[3] === NAMED_HOST && reach(target, socket);
    socket.write(Buffer.of(5, upstream ? 0 : 4, 0, 1, 0, 0, 0, 0, 0, 0));
    if (upstream) socket.pipe(upstream).pipe(socket);
    else socket.end();
  });
}
