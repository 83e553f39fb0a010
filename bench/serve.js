import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { parseEnv } from "node:util";
import { mapInTurn, mapValues, paired } from "./measure.js";

const BATCHES = 100;
const REQUESTS_A_BATCH = 1000;

const BARE_SERVER = `require("node:http")
  .createServer((_request, response) => response.setHeader("content-type", "application/json").end(process.argv[2]))
  .listen(0, "127.0.0.1", function () { console.log("http://127.0.0.1:" + this.address().port); });`;

/** A function that times a batch of requests on one raw connection, which adds little of its own to either side. */
async function batchTimer(url, token) {
  const { hostname, port, host } = new URL(url);
  const socket = connect(port, hostname).setNoDelay().unref();
  await once(socket, "connect");
  const request = Buffer.from(`GET / HTTP/1.1\r\nHost: ${host}\r\nAuthorization: ${token}\r\n\r\n`);
  return () =>
    new Promise((resolve, reject) => {
      const began = performance.now();
      let left = REQUESTS_A_BATCH;
      socket.on("data", function onReply(reply) {
        if (reply.toString("latin1", 9, 12) !== "200" || reply.at(-1) !== 0x7d)
          return reject(new Error("Not a whole reply."));
        if (--left > 0) return socket.write(request);
        socket.off("data", onReply);
        resolve((performance.now() - began) / REQUESTS_A_BATCH);
      });
      socket.write(request);
    });
}

async function startServe(sandbox, [program, ...args]) {
  const { child } = sandbox.startProgram(program, [...args, "serve", "-shell", "dotenv", "prod"]);
  const variables = parseEnv((await once(child.stdout, "data"))[0]);
  const { AWS_CONTAINER_CREDENTIALS_FULL_URI: url, AWS_CONTAINER_AUTHORIZATION_TOKEN: token } = variables;
  const timeBatch = await batchTimer(url, token);
  const megabytes = [];
  const read = async () => {
    const ms = await timeBatch();
    megabytes.push(Number(execFileSync("ps", ["-o", "rss=", "-p", String(child.pid)])) / 1024);
    return ms;
  };
  return { url, token, read, megabytes };
}

export const SERVE_CASE = {
  name: "a request to `serve`, against a bare Node server",
  targets: { npm: 1.5 },
  async run({ sandbox, commands }) {
    const servers = await mapInTurn(commands, (command) => startServe(sandbox, command));
    const { url, token } = servers.npm;
    const body = await (await fetch(url, { headers: { authorization: token } })).text();
    const bare = sandbox.startProgram(process.execPath, [sandbox.write("bare.cjs", BARE_SERVER), body]);
    const baseline = await batchTimer((await once(bare.child.stdout, "data"))[0].trim(), token);

    const readers = mapValues(servers, ({ read }) => read);
    return mapValues(await paired(BATCHES, readers, baseline), (result, build) => {
      const { megabytes } = servers[build];
      const samples = [10, 50, 100].map((batch) => `${megabytes[batch - 1].toFixed(0)} MB at ${batch},000`);
      const remark = `Resident memory of \`serve\`, ${build}: ${samples.join(", ")} requests.`;
      return { ...result, megabytes: Math.max(...megabytes), remark };
    });
  },
};
