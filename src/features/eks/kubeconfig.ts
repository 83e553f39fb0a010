// The kubeconfig files that kubectl merges.
import { Oidc2awsError, toFailure } from "../../errors.ts";
import { absolutePath, pathsOf } from "../../system/files/paths.ts";
import { readUserFile, replaceUserFile } from "../../system/files/user-file.ts";
import type { Machine } from "../../system/host.ts";
import { isRecord } from "../../system/text.ts";
import { parseYaml, setYamlValue, type YamlPath } from "./yaml-edit.ts";

type List = "clusters" | "contexts" | "users";

/** A cluster, a context or a user. */
export interface KubeconfigEntry {
  name: string;
  /** Its `cluster`, `context` or `user` field. */
  body: Record<string, unknown>;
  file: KubeconfigFile;
  path: YamlPath;
}

export class KubeconfigFile {
  readonly path: string;
  readonly #original: string;
  #text: string;

  constructor(path: string) {
    const bytes = readUserFile(path);
    this.path = path;
    this.#original = this.#text = bytes.toString();
    if (bytes.includes(0) || !Buffer.from(this.#text).equals(bytes)) throw this.#cannotEdit("it is not UTF-8 text");
  }

  get isChanged(): boolean {
    return this.#text !== this.#original;
  }

  /** Tests whether the file has no settings, so that there is nothing to add a user to. */
  get isEmpty(): boolean {
    return Object.keys(this.#settings()).length === 0;
  }

  entries(list: List): KubeconfigEntry[] {
    const items = this.#settings()[list] ?? [];
    if (!Array.isArray(items) || !items.every(isRecord)) throw this.#cannotEdit(`${list} is not a list of entries`);
    return items.map((item, index) => {
      const body = item[list.slice(0, -1)];
      return { name: String(item.name), body: isRecord(body) ? body : {}, file: this, path: [list, index] };
    });
  }

  add(list: List, entry: unknown): void {
    const count = this.entries(list).length;
    if (count > 0) this.set([list, count], entry);
    else this.set([list], [entry]);
  }

  /** Changes a value in memory. */
  set(path: YamlPath, value: unknown): void {
    try {
      this.#text = setYamlValue(this.#text, path, value);
    } catch (error) {
      throw this.#cannotEdit(toFailure(error).message);
    }
  }

  save(platform: NodeJS.Platform): void {
    replaceUserFile(this.path, Buffer.from(this.#text), platform);
  }

  #settings(): Record<string, unknown> {
    try {
      const settings = parseYaml(this.#text) ?? {};
      if (isRecord(settings)) return settings;
      throw new Error("it is not a kubeconfig");
    } catch (error) {
      throw this.#cannotEdit(toFailure(error).message);
    }
  }

  #cannotEdit(reason: string): Oidc2awsError {
    const hint = "Nothing was changed. Correct the file, or leave out --write and add the printed user yourself.";
    return new Oidc2awsError("SYSTEM", `Cannot edit ${this.path}: ${reason}.`, hint);
  }
}

/** Returns the files in KUBECONFIG, or else ~/.kube/config. */
export function kubeconfigPaths(machine: Machine): string[] {
  const named = (machine.env.KUBECONFIG ?? "").split(pathsOf(machine.platform).delimiter).filter(Boolean);
  return [...new Set((named.length > 0 ? named : ["~/.kube/config"]).map((path) => absolutePath(machine, path)))];
}

/** Merges a list as kubectl does: the first entry of each name wins. */
export function mergedEntries(files: readonly KubeconfigFile[], list: List): Map<string, KubeconfigEntry> {
  const merged = new Map<string, KubeconfigEntry>();
  for (const entry of files.flatMap((file) => file.entries(list))) {
    if (!merged.has(entry.name)) merged.set(entry.name, entry);
  }
  return merged;
}
