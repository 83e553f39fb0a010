/** Error codes are public: programs branch on them, so one is never renamed or reused. */
export type ErrorCode =
  | "USAGE"
  | "CONFIG_MISSING"
  | "CONFIG_INVALID"
  | "UNKNOWN_ALIAS"
  | "LOGIN_REQUIRED"
  | "LOGIN_FAILED"
  | "LOGIN_TIMEOUT"
  | "FLOW_UNAVAILABLE"
  | "PROVIDER_REFUSED"
  | "TOKEN_UNAVAILABLE"
  | "TOKEN_INVALID"
  | "AWS_REFUSED"
  | "NETWORK"
  | "CLOCK"
  | "KEYCHAIN_UNAVAILABLE"
  | "SYSTEM";

const NOT_CONFIGURED_CODES: readonly ErrorCode[] = ["CONFIG_MISSING", "UNKNOWN_ALIAS", "LOGIN_REQUIRED"];

/** The message says what failed and why, and `hint` what to do next. Neither ever holds a secret. */
export class Oidc2awsError extends Error {
  override readonly name = "Oidc2awsError";
  readonly code: ErrorCode;
  readonly hint: string | undefined;
  /** Tells an AWS SDK v3 credential chain whether to try its next provider, which may be another identity. */
  readonly tryNextLink: boolean;

  constructor(code: ErrorCode, message: string, hint?: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
    this.hint = hint;
    this.tryNextLink = NOT_CONFIGURED_CODES.includes(code);
  }
}

export function usageError(message: string, hint?: string): Oidc2awsError {
  return new Oidc2awsError("USAGE", message, hint);
}

export function configError(message: string, hint?: string): Oidc2awsError {
  return new Oidc2awsError("CONFIG_INVALID", message, hint);
}

/** An error as plain data, for sending to another process. */
export interface Failure {
  code: ErrorCode;
  message: string;
  hint?: string;
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): boolean {
  return error instanceof Oidc2awsError && codes.includes(error.code);
}

export function toFailure(error: unknown): Failure {
  if (error instanceof Oidc2awsError) return { code: error.code, message: error.message, hint: error.hint };
  return { code: "SYSTEM", message: error instanceof Error ? error.message : String(error) };
}

/** Formats an error for the user: the message, then the hint on its own line. */
export function describeError(error: unknown): string {
  const { message, hint } = toFailure(error);
  return hint ? `${message}\n${hint}` : message;
}

export function fromFailure({ code, message, hint }: Failure): Oidc2awsError {
  return new Oidc2awsError(code, message, hint);
}

/** Returns a Node error's code, such as `ENOENT`, or its message if it has no code. */
export function systemCode(error: unknown): string {
  const { code, message } = error as { code?: unknown; message?: unknown };
  return typeof code === "string" ? code : String(message);
}
