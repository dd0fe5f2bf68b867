import { DeformableError } from "../errors.js";

/** The device is gone. Nothing that was asked of it has had any effect. */
export class DeviceLostError extends DeformableError {
  constructor(cause: string) {
    super("backend-unavailable", `The WebGPU device was lost: ${cause}`);
  }
}

/** The work does not fit the device. It has had no effect. */
export class DeviceLimitError extends DeformableError {
  constructor(cause: string) {
    super("backend-unavailable", `This body is too large for the webgpu backend: ${cause}`);
  }
}
