import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { Scene } from "@babylonjs/core/scene.js";
import { DeformableCrowdBehavior, getDeformableWorld } from "babylon-deformable";
import { jelly } from "./cases.js";
import type { Backend } from "./measure.js";

const FRAME = 1 / 60;
const FRAMES_PER_POKE = 120;
const COMPARED = { frames: 8, instances: 20 };

interface Field {
  crowd: DeformableCrowdBehavior;
  scene: Scene;
  /** Pokes the instances whose turn it is in the next frame. */
  poke(): void;
  /** Where an instance's top is, once the device has done all frames. */
  topOf(index: number): Promise<Vector3>;
}

/** Sets out jellies, 1 m apart, in a scene of their own that lasts until `use` is done. */
async function withField<T>(count: number, backend: Backend, use: (field: Field) => Promise<T>): Promise<T> {
  const engine = new NullEngine();
  try {
    const scene = new Scene(engine);
    const mesh = (await jelly.createMesh(scene)).getChildMeshes()[0] as Mesh;
    const matrices = new Float32Array(16 * count);
    const places = Array.from({ length: count }, (_, i) =>
      Matrix.Translation(i % 100, 0, Math.floor(i / 100)),
    );
    places.forEach((place, i) => place.copyToArray(matrices, 16 * i));
    const { center, maximum } = mesh.getBoundingInfo().boundingBox;
    const top = new Vector3(center.x, maximum.y, center.z);
    mesh.thinInstanceSetBuffer("matrix", matrices);
    mesh.isVisible = false;
    const crowd = new DeformableCrowdBehavior({ asset: jelly.asset, backend, autoStep: false });
    mesh.addBehavior(crowd, true);
    await crowd.whenReadyAsync();
    let [frames, pokes] = [0, 0];
    function poke(): void {
      for (frames++; pokes < (frames * count) / FRAMES_PER_POKE; pokes++) {
        const point = Vector3.TransformCoordinates(
          top,
          places[pokes % count].multiply(mesh.getWorldMatrix()),
        );
        const direction = new Vector3(Math.cos(pokes), -1, Math.sin(pokes)).normalize();
        crowd.poke(pokes % count, { point, impulse: direction.scale(crowd.typicalImpulse) });
      }
    }
    const topOf = async (index: number): Promise<Vector3> =>
      (await crowd.getKinematicsAsync(index, [top]))[0].position;
    return await use({ crowd, scene, poke, topOf });
  } finally {
    engine.dispose();
  }
}

/** Milliseconds a frame: of the worker, and until the frame is done. A slow backend gets fewer frames to warm up. */
export const timeCrowd = (
  count: number,
  backend: Backend,
  seconds: number,
): Promise<{ worker: number; whole: number }> =>
  withField(count, backend, async ({ crowd, scene, poke, topOf }) => {
    const { statistics } = getDeformableWorld(scene);
    async function play(duration: number): Promise<{ worker: number; whole: number }> {
      const [before, started] = [statistics.solveMilliseconds, performance.now()];
      let frames = 0;
      // Waiting for the device only after ever longer batches keeps it busy, and a slow one from being swamped.
      for (let batch = 1; frames === 0 || performance.now() - started < 1000 * duration; batch *= 2) {
        for (const end = Math.min(frames + batch, FRAMES_PER_POKE); frames < end; frames++) {
          poke();
          await crowd.stepAsync(FRAME);
        }
        await topOf(0);
        if (frames === FRAMES_PER_POKE) break;
      }
      return {
        worker: (statistics.solveMilliseconds - before) / frames,
        whole: (performance.now() - started) / frames,
      };
    }
    await play(6 * seconds);
    const times = await play(seconds);
    if (crowd.backend !== backend) throw new Error("The GPU device was lost.");
    return times;
  });

/** How far the backends' poked instances lie apart, over how far they have moved. */
export async function compareBackends(count: number): Promise<number> {
  const run = (backend: Backend): Promise<Vector3[]> =>
    withField(count, backend, async ({ crowd, poke, topOf }) => {
      const tops = (): Promise<Vector3[]> =>
        Promise.all(Array.from({ length: COMPARED.instances }, (_, i) => topOf(i)));
      const rest = await tops();
      for (let frame = 0; frame < COMPARED.frames; frame++) {
        poke();
        await crowd.stepAsync(FRAME);
      }
      return (await tops()).map((top, i) => top.subtract(rest[i]));
    });
  const [wasm, webgpu] = [await run("wasm"), await run("webgpu")];
  const gaps = wasm.map((moved, i) => Vector3.Distance(moved, webgpu[i]));
  return Math.hypot(...gaps) / Math.hypot(...wasm.map((moved) => moved.length()));
}

/** The backend that `auto` has settled on, after some seconds of rendered frames in which all detail counts. */
export const autoChoiceOfCrowd = (count: number, seconds: number): Promise<string> =>
  withField(count, "auto", async ({ crowd, scene, poke }) => {
    new FreeCamera("camera", Vector3.Zero(), scene).mode = FreeCamera.ORTHOGRAPHIC_CAMERA;
    scene.useConstantAnimationDeltaTime = crowd.autoStep = true;
    for (
      const end = performance.now() + 4000 * seconds;
      performance.now() < end && crowd.backend === "wasm";
    ) {
      poke();
      scene.render();
      await new Promise((resolve) => setTimeout(resolve, 1000 * FRAME));
    }
    return String(crowd.backend);
  });
