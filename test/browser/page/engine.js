import { Engine } from "@babylonjs/core/Engines/engine.js";

/** WebGL, or WebGPU if the address ends in `?webgpu`. */
export async function createEngine(canvas) {
  if (location.search !== "?webgpu") return new Engine(canvas, false, { preserveDrawingBuffer: true });
  const { WebGPUEngine } = await import("@babylonjs/core/Engines/webgpuEngine.js");
  const engine = new WebGPUEngine(canvas, { antialias: false });
  await engine.initAsync();
  return engine;
}
