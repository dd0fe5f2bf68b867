import { DeformableError } from "../errors.js";
import { GpuContext } from "./context.js";

/** The most workgroups in a dispatch. A software adapter has few cores, and pays dearly to start a workgroup. */
const HARDWARE_WORKGROUPS = 4096;
const SOFTWARE_WORKGROUPS = 8;

const unavailable = (reason: string, cause?: unknown): DeformableError =>
  new DeformableError("backend-unavailable", `The webgpu backend is not available: ${reason}.`, { cause });

export async function requestAdapter(gpu: GPU | undefined): Promise<GPUAdapter> {
  if (!gpu)
    throw unavailable("there is no navigator.gpu, which needs a browser with WebGPU and a secure context");
  const adapter = await gpu
    .requestAdapter({ powerPreference: "high-performance" })
    .catch((cause: unknown) => {
      throw unavailable(`the request for an adapter failed (${String(cause)})`, cause);
    });
  if (!adapter) throw unavailable("WebGPU offers no adapter");
  return adapter;
}

/** Not every browser flags its software rasteriser as a fallback, so the names count too. */
export function isHardware({ info }: GPUAdapter): boolean {
  const names = `${info?.vendor} ${info?.architecture} ${info?.device} ${info?.description}`;
  return !info?.isFallbackAdapter && !/swiftshader|llvmpipe|lavapipe|\bwarp\b|basic render/i.test(names);
}

export async function openContext(adapter: GPUAdapter): Promise<GpuContext> {
  const device = await adapter.requestDevice().catch((cause: unknown) => {
    throw unavailable(`the adapter gave no device (${String(cause)})`, cause);
  });
  return new GpuContext(device, isHardware(adapter) ? HARDWARE_WORKGROUPS : SOFTWARE_WORKGROUPS);
}
