// Calls the keychain in a separate process, because Node cannot exit while a native call hangs.
import { processStdio } from "../system/terminal/stdio.ts";
import { askKeychain, type KeychainAction } from "./keychain-item.ts";

const [action, deadlineMs] = process.argv.slice(2);

void askKeychain(action as KeychainAction, Number(deadlineMs)).then((answer) => {
  processStdio.stdout.write(JSON.stringify(answer));
  if ("failure" in answer) process.kill(process.pid, "SIGKILL");
});
