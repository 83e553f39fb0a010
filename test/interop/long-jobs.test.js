import { describe, expect, test } from "vitest";
import { ADMIN, ALIASES } from "../sandbox/index.js";
import { expectSuccess, logins } from "../support/harness.js";
import { CLIENTS, REGION } from "./clients/index.js";
import { installed } from "./support/installed.js";
import { WAYS } from "./support/ways.js";

// Half of this is the least that a client gets for its first call.
const FIRST_SESSION_SECONDS = 12;

/** Starts a command whose clock, and no other, `advanceMinutes` moves. */
function withOwnClock(sandbox, command) {
  const advanceMinutes = (minutes) => sandbox.write("faketime", `+${minutes}m`);
  const variables = [
    "LD_PRELOAD=/usr/$LIB/faketime/libfaketime.so.1",
    `FAKETIME_TIMESTAMP_FILE=${advanceMinutes(0)}`,
    "FAKETIME_NO_CACHE=1",
    "FAKETIME_DONT_FAKE_MONOTONIC=1",
  ];
  return { command: ["env", ...variables, ...command], advanceMinutes };
}

describe.each(["Java SDK v2", "Go SDK v2", "boto3"])("%s", (client) => {
  // Keys in variables, which `exec` and `-env` give, cannot be renewed.
  test.each(["the written profile", "exec --server", "serve", "serve --imds"])(
    "outlives its first credentials through %s",
    async (way) => {
      const sandbox = await installed();
      sandbox.configure({ tables: `${ALIASES}region = "${REGION}"\n` });
      expectSuccess(await sandbox.run(["profiles", "--write"]));
      expectSuccess(await sandbox.run(["dev"]));
      delete sandbox.env.AWS_EC2_METADATA_DISABLED;
      sandbox.aws.sessionSeconds = FIRST_SESSION_SECONDS;

      const { command, sessions } = await CLIENTS[client](sandbox);
      // botocore 1.45 keeps IMDS credentials for 2 to 10 minutes before it asks again, however soon they expire.
      const clock = client === "boto3" && way === "serve --imds" ? withOwnClock(sandbox, command) : undefined;
      const job = await WAYS[way](sandbox, [...(clock?.command ?? command), "--repeat"]);
      await expect.poll(() => job.status !== undefined || job.stdout !== "").toBe(true);
      expect(job.status, job.stderr).toBeUndefined();

      sandbox.aws.sessionSeconds = undefined;
      const [first] = sessions();
      await expect.poll(() => Date.now()).toBeGreaterThan(first.expiresAt);
      clock?.advanceMinutes(10);
      job.child.stdin.end("\n");
      expectSuccess(await job.done);

      expect(sessions().map(({ roleArn }) => roleArn)).toEqual([ADMIN, ADMIN]);
      expect(sessions()[1].accessKeyId).not.toBe(first.accessKeyId);
      expect(logins(sandbox)).toBe(1);
    },
  );
});
