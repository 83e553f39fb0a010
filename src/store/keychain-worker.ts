// Calls the keychain in a separate process, because Node cannot exit while a native call hangs.
import { processStdio } from "../system/terminal/stdio.ts";
import { callKeychain, type KeychainAction } from "./keychain-item.ts";

const [action, timeoutMs] = process.argv.slice(2);

void callKeychain(action as KeychainAction, Number(timeoutMs)).then((answer) => {
  processStdio.stdout.write(JSON.stringify(answer));
  if ("failure" in answer) process.kill(process.pid, "SIGKILL");
});
