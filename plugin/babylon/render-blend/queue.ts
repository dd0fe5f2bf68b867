import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { Lifetime } from "../../client/lifetime.js";
import type { BlendDevice, BlendJob } from "./types.js";
import { WebGlBlendDevice } from "./webgl.js";
import { WebGpuBlendDevice } from "./webgpu.js";

/** Babylon has no public way to fill a vertex buffer on both engines, so this reaches for their contexts. */
function openDevice(engine: AbstractEngine): BlendDevice | undefined {
  const { _device, _gl } = engine as { _device?: GPUDevice; _gl?: WebGL2RenderingContext };
  if (engine.isWebGPU && _device) return new WebGpuBlendDevice(_device);
  return _gl?.createTransformFeedback && !_gl.isContextLost() ? new WebGlBlendDevice(_gl) : undefined;
}

/** Runs a scene's blend jobs together, before it renders. */
export class BlendQueue {
  /** The jobs whose vertex buffers are out of date. */
  readonly due = new Set<BlendJob>();
  /** The jobs whose weights are what their meshes should show. */
  readonly current = new Set<BlendJob>();
  private readonly jobs = new Set<BlendJob>();

  constructor(
    scene: Scene,
    public device: BlendDevice | undefined,
  ) {
    const engine = scene.getEngine();
    // Replies come between frames, and this is notified at the start of each, whatever renders it.
    scene.onBeforeAnimationsObservable.add(() => {
      if (this.due.size > 0) this.device?.run(this.due);
      this.due.clear();
    });
    const observer = engine.onContextRestoredObservable.add(() => {
      this.device = openDevice(engine);
      for (const job of this.current) this.due.add(job);
    });
    scene.onDisposeObservable.add(() => {
      observer.remove();
      this.device?.dispose();
    });
  }

  /** Jobs with the same table share its copy on the GPU, which goes with the last of them. */
  keep(job: BlendJob, lifetime: Lifetime): void {
    this.jobs.add(job);
    lifetime.onEnd(() => {
      for (const jobs of [this.jobs, this.due, this.current]) jobs.delete(job);
      this.device?.release(job);
      if (![...this.jobs].some(({ table }) => table === job.table)) this.device?.release(job.table);
    });
  }
}

const queues = new WeakMap<Scene, BlendQueue>();

/** Undefined where the engine has neither WebGL 2 nor WebGPU. */
export function blendQueueOf(scene: Scene): BlendQueue | undefined {
  const device = queues.has(scene) ? undefined : openDevice(scene.getEngine());
  if (device) queues.set(scene, new BlendQueue(scene, device));
  return queues.get(scene);
}
