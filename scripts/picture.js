// Draws docs/demo.svg from what a new colleague's commands really print in the sandbox. It needs the AWS CLI.
import { rmSync, writeFileSync } from "node:fs";
import { escapeMarkup } from "../test/sandbox/http.js";
import { providerKeys, STAFF, startSandbox } from "../test/sandbox/index.js";
import { findProgram } from "../test/sandbox/programs.js";
import { FIRST } from "../test/sandbox/provider.js";
import { behindProxy } from "../test/support/public-hosts.js";
import { ACCOUNTS } from "../test/support/team.js";

const COMMANDS = [
  "oidc2aws join https://example.com/aws/team.toml",
  "oidc2aws roles",
  "aws --profile dev/staff sts get-caller-identity",
];
const COLUMNS = 100;
const [CELL_WIDTH, LINE_HEIGHT, MARGIN, TITLE_HEIGHT] = [7.8, 19, 18, 34];

/** Runs the commands under real host names, which the sandbox's proxy answers on loopback. */
async function record(sandbox) {
  const { provider, home } = sandbox;
  provider.accounts[FIRST.sub]["https://aws.amazon.com/roles"] = [STAFF, "arn:aws:iam::222222222222:role/billing"];
  const teamFile = `${providerKeys(provider)}Region = "eu-west-1"\n${ACCOUNTS}`;
  const teamSite = { handle: (_request, response) => response.end(teamFile) };
  await behindProxy(sandbox, ["sts.eu-west-1.amazonaws.com"], undefined, { "example.com": teamSite });
  rmSync(sandbox.configFile);
  sandbox.env.OIDC2AWS_CACHE = "file";

  const lines = [];
  for (const command of COMMANDS) {
    const [program, ...args] = command.split(" ");
    const running = program === "aws" ? sandbox.startProgram(findProgram("aws"), args) : sandbox.start(args);
    let output = "";
    for (const stream of [running.child.stdout, running.child.stderr]) stream.on("data", (text) => (output += text));
    if ((await running.done).status !== 0) throw new Error(`${command} failed:\n${output}`);
    lines.push(`$ ${command}`, ...output.replaceAll(home, "~").split("\n").filter(Boolean), "");
  }
  return lines.slice(0, -1);
}

const sandbox = await startSandbox({ issuer: "https://login.example.com", clientId: "oidc2aws" });
const lines = await record(sandbox).finally(sandbox.close);

function draw(line, row) {
  const text = line.length > COLUMNS ? `${line.slice(0, COLUMNS - 3)}...` : line;
  const style = line.startsWith("$") ? "command" : "output";
  const y = TITLE_HEIGHT + MARGIN + row * LINE_HEIGHT;
  // A fixed length keeps the columns straight in whatever monospace font the reader has.
  return `<text class="${style}" x="${MARGIN}" y="${y}" textLength="${(text.length * CELL_WIDTH).toFixed(1)}">${escapeMarkup(text)}</text>`;
}

const width = Math.ceil(COLUMNS * CELL_WIDTH + 2 * MARGIN);
const height = TITLE_HEIGHT + MARGIN + lines.length * LINE_HEIGHT;
writeFileSync(
  new URL("../docs/demo.svg", import.meta.url),
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">
<title>A terminal in which a colleague joins a team, lists their roles and runs an aws command, against a simulated AWS</title>
<style>
text { font: 13px ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace; white-space: pre; }
.output { fill: #c9d1d9; } .command { fill: #7ee787; font-weight: bold; }
</style>
<rect width="${width}" height="${height}" rx="8" fill="#14171c"/>
${[0, 1, 2].map((dot) => `<circle cx="${MARGIN + 5 + dot * 18}" cy="18" r="5.5" fill="#3a414b"/>`).join("")}
${lines.flatMap((line, row) => (line ? [draw(line, row)] : [])).join("\n")}
</svg>
`,
);
