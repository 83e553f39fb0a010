import { usageError } from "../../errors.ts";

export async function run(): Promise<number> {
  throw usageError("docker-credential is not built yet.");
}
