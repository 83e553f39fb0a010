// Measures the installed npm package and the standalone executable, and prints the table of docs/development/benchmark.md.
// Arguments filter the cases by name.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { startSandbox } from "../test/sandbox/index.js";
import { findProgram } from "../test/sandbox/programs.js";
import { installGlobally, packedTarball, ROOT } from "../test/support/install.js";
import { AUDIT_CASE } from "./audit.js";
import { AWS_CLI_CASES } from "./aws-cli.js";
import { SERVE_CASE } from "./serve.js";
import { START_UP_CASES } from "./start-up.js";
import { TEAM_CASES } from "./team.js";

const filters = process.argv.slice(2);
const allCases = [...START_UP_CASES, ...AWS_CLI_CASES, SERVE_CASE, ...TEAM_CASES, AUDIT_CASE];
const cases = allCases.filter(({ name }) => filters.every((filter) => name.includes(filter)));
if (cases.length === 0) {
  console.error(["No case has all of those words. The cases are:", ...allCases.map(({ name }) => name)].join("\n  "));
  process.exit(2);
}

const ms = (value) => (value < 1 ? `${(value * 1000).toFixed(0)} µs` : `${value.toFixed(0)} ms`);
const megabytesOf = (bytes) => `${(bytes.length / 1e6).toFixed(0)} MB`;
const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);

function installBoth(folder) {
  const launcher = realpathSync(installGlobally(join(folder, "prefix"), packedTarball(folder, ROOT)));
  execFileSync(process.execPath, [join(ROOT, "scripts", "standalone.js")], { stdio: ["ignore", "ignore", "inherit"] });
  const executable = join(folder, "oidc2aws");
  copyFileSync(join(ROOT, "release", "oidc2aws"), executable);
  return { npm: [process.execPath, launcher], standalone: [executable] };
}

function printResult(name, build, { subject, baseline, ratio, megabytes }, target) {
  const digits = target < 0.1 ? 3 : 2;
  const shownTarget = target ? Number(target.toFixed(digits)) : "-";
  const memory = megabytes ? `${megabytes.toFixed(0)} MB` : "-";
  row(name, build, ms(subject), ms(baseline), ratio.toFixed(digits), shownTarget, memory);
}

const folder = mkdtempSync(join(tmpdir(), "oidc2aws-bench-"));
try {
  const commands = installBoth(folder);
  const executable = readFileSync(commands.standalone[0]);
  const remarks = new Set([
    `The executable is ${megabytesOf(executable)}, or ${megabytesOf(gzipSync(executable))} compressed.`,
  ]);
  console.log(
    `Node ${process.version}, ${process.platform} ${process.arch}, ${availableParallelism()} cores of ${cpus()[0].model}\n`,
  );
  row("Case", "Build", "Time", "Baseline", "Ratio", "Target", "Peak memory");
  row(...Array(7).fill("---"));

  for (const { name, targets = {}, needs = [], run } of cases) {
    const missing = needs.filter((program) => !findProgram(program));
    if (missing.length > 0) {
      remarks.add(`Not measured, for want of ${missing.join(", ")}: ${name}.`);
      continue;
    }
    const sandbox = await startSandbox();
    for (const [build, result] of Object.entries(await run({ sandbox, commands }).finally(sandbox.close))) {
      printResult(name, build, result, targets[build]);
      if (result.remark) remarks.add(result.remark);
    }
  }
  console.log(`\n${[...remarks].join("\n")}`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
