import { startProgram } from "../test/sandbox/programs.js";

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Takes `pairs` readings of each, interleaved and in alternating order, so that the machine's moods hit both alike.
 * The ratio is the median of the pairs' own ratios.
 */
export async function paired(pairs, subject, baseline) {
  const readings = [];
  for (let pair = -3; pair < pairs; pair++) {
    const reading = {};
    for (const [name, read] of pair % 2
      ? Object.entries({ subject, baseline })
      : Object.entries({ baseline, subject })) {
      reading[name] = await read();
    }
    // The first few warm the caches.
    if (pair >= 0) readings.push(reading);
  }
  return {
    subject: median(readings.map(({ subject }) => subject)),
    baseline: median(readings.map(({ baseline }) => baseline)),
    ratio: median(readings.map(({ subject, baseline }) => subject / baseline)),
  };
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
