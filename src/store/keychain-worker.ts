// Calls the keychain in a separate process, because Node cannot exit while a native call hangs.
import { basename, dirname } from "node:path";
import { createHost, currentProcess } from "../system/host.ts";
import { Folder } from "./folder.ts";
import { callKeychain, type KeychainAction } from "./keychain-item.ts";
import { Locks } from "./locks.ts";

const [action, timeoutMs, lockPath] = process.argv.slice(2);
const host = createHost(currentProcess({ isCommand: false }), { verbose: false });
// Share the parent's lock, so that no second dialog opens if an SDK kills the parent while ours is open.
const lock = lockPath
  ? new Locks(new Folder(dirname(lockPath), host.platform), host).join(basename(lockPath))
  : undefined;

void callKeychain(action as KeychainAction, Number(timeoutMs)).then((answer) => {
  lock?.release();
  host.stdout.write(JSON.stringify(answer));
  if ("failure" in answer) process.kill(process.pid, "SIGKILL");
});
