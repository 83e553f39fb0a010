// Measures the installed package, and prints the table of docs/performance.md. Arguments filter the cases by name.
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { startSandbox } from "../test/sandbox/index.js";
import { findProgram } from "../test/sandbox/programs.js";
import { installGlobally, packedTarball, ROOT } from "../test/support/install.js";
import { SERVE_CASE } from "./serve.js";
import { START_UP_CASES } from "./start-up.js";

const filters = process.argv.slice(2);
const cases = [...START_UP_CASES, SERVE_CASE].filter(({ name }) => filters.every((filter) => name.includes(filter)));
const ms = (value) => (value < 1 ? `${(value * 1000).toFixed(0)} µs` : `${value.toFixed(0)} ms`);
const row = (...cells) => console.log(`| ${cells.join(" | ")} |`);

const folder = mkdtempSync(join(tmpdir(), "oidc2aws-bench-"));
try {
  const command = realpathSync(installGlobally(join(folder, "prefix"), packedTarball(folder, ROOT)));
  console.log(
    `Node ${process.version}, ${process.platform} ${process.arch}, ${availableParallelism()} cores of ${cpus()[0].model}\n`,
  );
  row("Case", "Time", "Baseline", "Ratio", "Target", "Extra memory");
  row(...Array(6).fill("---"));
  const remarks = [];

  for (const { name, target, needs = [], run } of cases) {
    const missing = needs.filter((program) => !findProgram(program));
    if (missing.length > 0) {
      remarks.push(`Not measured, for want of ${missing.join(", ")}: ${name}.`);
      continue;
    }
    const sandbox = await startSandbox();
    const { subject, baseline, ratio, extraMegabytes, remark } = await run({ sandbox, command }).finally(sandbox.close);
    const verdict = target ? `${target}${ratio > target ? " (missed)" : ""}` : "-";
    row(
      name,
      ms(subject),
      ms(baseline),
      ratio.toFixed(2),
      verdict,
      extraMegabytes ? `${extraMegabytes.toFixed(1)} MB` : "-",
    );
    if (remark) remarks.push(remark);
  }
  console.log(`\n${remarks.join("\n")}`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
