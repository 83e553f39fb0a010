// The standalone executable's entry point. The one file is the command, Docker's credential helper and both workers.
import { basename } from "node:path";
import { WORKER_FLAG, type WorkerName } from "../system/runtime.ts";
import { main } from "./main.ts";

const WORKERS: Record<WorkerName, () => Promise<unknown>> = {
  "login-worker": () => import("../identity/worker/main.ts"),
  "keychain-worker": () => import("../store/keychain-worker.ts"),
};

const DOCKER_NAMES = ["docker-credential-oidc2aws", "docker-credential-oidc2aws.exe"];

const args = process.argv.slice(2);
if (args[0] === WORKER_FLAG && Object.hasOwn(WORKERS, args[1] ?? "")) {
  const [, name] = process.argv.splice(2, 2);
  void WORKERS[name as WorkerName]();
} else {
  const isDockerHelper = DOCKER_NAMES.includes(basename(process.argv0).toLowerCase());
  // Exit with 1 if the process ends before `main` resolves.
  process.exitCode = 1;
  void main(isDockerHelper ? ["docker-credential", ...args] : args).then((status) => process.exit(status));
}
