import { preloading, startProgram } from "../test/sandbox/programs.js";

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * For each subject, takes `pairs` readings of it and of the baseline, in alternating order, so that the machine's moods
 * hit both alike. The ratio is the median of the pairs' own ratios.
 */
export function paired(pairs, subjects, baseline, warmUps = 3) {
  return mapInTurn(subjects, async (subject) => {
    const readers = Object.entries({ baseline, subject });
    const readings = [];
    for (let pair = -warmUps; pair < pairs; pair++) {
      const reading = {};
      for (const [name, read] of pair % 2 ? readers.toReversed() : readers) reading[name] = await read();
      if (pair >= 0) readings.push(reading);
    }
    return {
      subject: median(readings.map(({ subject }) => subject)),
      baseline: median(readings.map(({ baseline }) => baseline)),
      ratio: median(readings.map(({ subject, baseline }) => subject / baseline)),
    };
  });
}

export function mapValues(record, change) {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value, name)]));
}

export async function mapInTurn(record, change) {
  const changed = {};
  for (const [name, value] of Object.entries(record)) changed[name] = await change(value, name);
  return changed;
}

/**
 * One whole process, with stdout on a pipe as under an SDK. bash starts and times it: a fork of this large process
 * takes milliseconds, which would be added to both sides and flatter every ratio.
 */
export async function runProcess(words, env) {
  const timed = 'began=$EPOCHREALTIME; "$@" || exit; printf "\\n%s %s" $began $EPOCHREALTIME';
  const { status, stdout, stderr } = await startProgram("bash", ["--norc", "-c", timed, "bash", ...words], { env })
    .done;
  const [began, ended] = stdout.split("\n").at(-1).split(" ");
  if (status !== 0 || !ended) throw new Error(`${words[0]} failed, or bash is older than version 5: ${stderr}`);
  return { ms: (ended - began) * 1000, stderr };
}

const REPORT_MEMORY =
  'process.on("exit", () => require("node:fs").writeSync(2, "\\n" + process.resourceUsage().maxRSS));';

/** The peak resident size, which the process reports itself. */
export async function peakMegabytes(sandbox, words, env) {
  const preload = sandbox.write("memory.cjs", REPORT_MEMORY);
  const peaks = [];
  for (let run = 0; run < 3; run++) {
    const { stderr } = await runProcess(words, { ...env, ...preloading([preload]) });
    peaks.push(Number(stderr.split("\n").at(-1)) / 1024);
  }
  return median(peaks);
}
