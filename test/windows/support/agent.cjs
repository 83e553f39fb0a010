// Runs on Windows' Node and starts programs for a test, so that they get Windows' own pipes: Wine's view of a Unix
// pipe does not work as one. It calls the test back: node agent.cjs <port>
const { spawn } = require("node:child_process");
const { connect } = require("node:net");
const { createInterface } = require("node:readline");

const { SystemRoot, ComSpec, PATHEXT } = process.env;
const systemEnv = { SystemRoot, ComSpec, PATHEXT, PATH: `${SystemRoot}\\System32` };
const children = new Map();
const socket = connect(Number(process.argv[2]), "127.0.0.1");
socket.on("close", () => process.exit());

createInterface({ input: socket }).on("line", (line) => {
  const request = JSON.parse(line);
  if (request.kill) children.get(request.id).kill();
  else start(request);
});

function start({ id, program, args, options: { env, unread, ...options } }) {
  // As an IDE starts a program: on pipes, with a console that has no window.
  const child = spawn(program, args, { windowsHide: true, ...options, env: { ...systemEnv, ...env } });
  children.set(id, child);
  const result = { id, stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (chunk) => {
      result[name] += chunk;
    });
  }
  child[unread]?.destroy();
  child.on("error", (error) => {
    result.stderr += error.message;
  });
  child.on("close", (status) => socket.write(`${JSON.stringify({ ...result, status })}\n`));
}
