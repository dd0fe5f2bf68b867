import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import { Engine } from "@babylonjs/core/Engines/engine.js";
import { Effect } from "@babylonjs/core/Materials/effect.js";
import type { Settings } from "../settings.js";

const MOST_PIXELS_PER_POINT = 2;

async function createWebGpuEngine(canvas: HTMLCanvasElement): Promise<AbstractEngine> {
  const { WebGPUEngine } = await import("@babylonjs/core/Engines/webgpuEngine.js");
  if (!(await WebGPUEngine.IsSupportedAsync))
    throw new Error('This browser has no WebGPU. Take "engine=webgpu" out of the address.');
  const engine = new WebGPUEngine(canvas, { antialias: true });
  await engine.initAsync();
  return engine;
}

export async function createEngine(
  canvas: HTMLCanvasElement,
  kind: Settings["engine"],
): Promise<AbstractEngine> {
  // The scenes share their shaders, so these must outlive the scene that first needs them.
  Effect.PersistentMode = true;
  const engine = kind === "webgpu" ? await createWebGpuEngine(canvas) : new Engine(canvas, true);
  const resize = (): void =>
    engine.setHardwareScalingLevel(1 / Math.min(devicePixelRatio, MOST_PIXELS_PER_POINT));
  addEventListener("resize", resize);
  resize();
  return engine;
}
