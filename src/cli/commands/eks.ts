import { usageError } from "../../errors.ts";

export async function run(): Promise<number> {
  throw usageError("eks is not built yet.");
}
