// A job on the JS SDK's default credential chain. It calls STS until argv[2] sets of credentials have expired under it.
import { setTimeout as sleep } from "node:timers/promises";
import { GetCallerIdentityCommand, STSClient } from "@aws-sdk/client-sts";

const expiries = new Map();
const arns = new Set();
let client;
const expired = () => [...expiries.values()].filter((expiration) => expiration <= new Date()).length;
for (;;) {
  // The SDK's IMDS provider does not ask again soon enough for sessions of seconds, so each round starts afresh there.
  if (!client || process.env.AWS_EC2_METADATA_SERVICE_ENDPOINT) client = new STSClient({ maxAttempts: 1 });
  const { accessKeyId, expiration } = await client.config.credentials();
  expiries.set(accessKeyId, expiration);
  arns.add((await client.send(new GetCallerIdentityCommand())).Arn);
  if (expired() >= Number(process.argv[2] ?? 0)) break;
  await sleep(400);
}

console.log(JSON.stringify({ region: await client.config.region(), arns: [...arns], keys: [...expiries.keys()] }));
