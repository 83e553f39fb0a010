import { createHash } from "node:crypto";
import { bodyOf, escapeMarkup, serve } from "../../sandbox/http.js";
import { parseSignature } from "../../sandbox/sigv4.js";
import { StsError, signerOf } from "../../sandbox/sts-rules.js";

/** Enough of S3, by path, to list, put and get text. It serves only requests that a session of `aws` has signed. */
export async function startS3({ sessions }) {
  const objects = new Map();
  /** Each as `{ roleArn, region }`. */
  const signers = [];

  function answer({ method, url }, body) {
    const { pathname, searchParams } = new URL(url, server.url);
    const [, bucket, key] = /^\/([^/]*)\/?(.*)/.exec(pathname);
    if (!key) return { text: method === "GET" ? listing(objects, bucket, searchParams.get("prefix") ?? "") : "" };
    const path = `${bucket}/${key}`;
    if (method === "PUT") objects.set(path, body);
    if (!objects.has(path)) throw new StsError(404, "NoSuchKey", "The specified key does not exist.");
    const etag = `"${createHash("md5").update(objects.get(path)).digest("hex")}"`;
    return { text: method === "PUT" ? "" : objects.get(path), headers: { etag } };
  }

  const server = await serve(async (request, response) => {
    const body = await bodyOf(request);
    try {
      const { roleArn } = await signerOf(request, body, sessions, "s3");
      signers.push({ roleArn, region: parseSignature(request, "s3").region });
      const { text, headers } = answer(request, body);
      response.writeHead(200, { "content-length": Buffer.byteLength(text), ...headers }).end(text);
    } catch (error) {
      if (!(error instanceof StsError)) throw error;
      response
        .writeHead(error.status)
        .end(`<Error><Code>${error.code}</Code><Message>${error.message}</Message></Error>`);
    }
  });
  return { ...server, objects, signers };
}

function listing(objects, bucket, prefix) {
  const contents = [...objects]
    .filter(([path]) => path.startsWith(`${bucket}/${prefix}`))
    .map(([path, text]) => {
      const key = escapeMarkup(path.slice(bucket.length + 1));
      return `<Contents><Key>${key}</Key><Size>${Buffer.byteLength(text)}</Size></Contents>`;
    });
  return `<ListBucketResult><IsTruncated>false</IsTruncated>${contents.join("")}</ListBucketResult>`;
}
