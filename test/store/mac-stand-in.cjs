// Preloaded into the command and its workers: makes the platform macOS, with a keychain that can open a dialog.
// The folder in MAC_KEYCHAIN holds the items, a line in `dialogs` for each dialog, and the user's `answer` to them.
const fs = require("node:fs");
const Module = require("node:module");
const { join } = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");

const DIALOG_MS = 700;
const file = (name) => join(process.env.MAC_KEYCHAIN, name);
const read = (name) => (fs.existsSync(file(name)) ? fs.readFileSync(file(name), "utf8") : null);

// Load these first, since Node's own modules look at the platform.
require("node:child_process");
Object.defineProperty(process, "platform", { value: "darwin" });

async function showDialog() {
  fs.appendFileSync(file("dialogs"), `${process.pid}\n`);
  await sleep(DIALOG_MS);
  while (!read("answer")) await sleep(20);
  if (read("answer") === "Deny") throw new Error("User canceled the operation.");
  if (read("answer") === "Always Allow") fs.writeFileSync(file("trusted"), process.execPath);
}

const keytar = {
  async getPassword(_service, account) {
    if (process.env.SSH_CONNECTION) throw new Error("User interaction is not allowed.");
    if (read(account) && read("trusted") !== process.execPath) await showDialog();
    return read(account);
  },
  async setPassword(_service, account, secret) {
    fs.writeFileSync(file(account), secret);
    fs.writeFileSync(file("trusted"), process.execPath);
  },
  deletePassword: async (_service, account) => fs.rmSync(file(account)),
};

const load = Module._load;
Module._load = (request, ...others) => (request === "@github/keytar" ? keytar : load(request, ...others));
// Stands for an upgrade: another path that starts the same Node.
if (process.env.MAC_EXECUTABLE) process.execPath = process.env.MAC_EXECUTABLE;
