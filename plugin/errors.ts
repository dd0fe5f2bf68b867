export type DeformableErrorCode =
  | "asset-unavailable"
  | "asset-invalid"
  | "asset-too-new"
  | "mesh-invalid"
  | "mesh-mismatch"
  | "recipe-invalid"
  | "invalid-argument"
  | "backend-unavailable"
  | "worker-failed"
  | "simulation-failed"
  | "output-failed"
  | "disposed";

/** Every failure this package reports. `code` is for programs; `message` names the cause for people. */
export class DeformableError extends Error {
  override readonly name = "DeformableError";

  constructor(
    readonly code: DeformableErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** A failure as plain data, which crosses from a worker whole. */
export function describeError(error: unknown): { code: DeformableErrorCode; message: string } {
  return error instanceof DeformableError
    ? { code: error.code, message: error.message }
    : { code: "simulation-failed", message: String(error) };
}
