import type { HttpReply } from "../system/network/http.ts";
import { parseObject } from "../system/text.ts";

/** Rewrites an error that MinIO or Ceph 16 sent as S3 XML or as JSON into the STS XML that the SDK can parse. */
export function inAwsForm(reply: HttpReply): HttpReply {
  if (reply.status < 400) return reply;
  const text = reply.body.toString();
  const error = /^\s*(?:<\?xml[^>]*>\s*)?(<Error[\s>].*<\/Error>)\s*$/s.exec(text)?.[1] ?? errorInJson(text);
  return error ? { ...reply, body: Buffer.from(`<ErrorResponse>${error}</ErrorResponse>`) } : reply;
}

function errorInJson(text: string): string | undefined {
  const { Code, Message } = parseObject(text) ?? {};
  if (typeof Code !== "string") return undefined;
  const escaped = (value: unknown): string => String(value).replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `<Error><Code>${escaped(Code)}</Code><Message>${escaped(Message ?? "")}</Message></Error>`;
}
