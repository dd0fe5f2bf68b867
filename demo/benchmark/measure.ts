import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Scene } from "@babylonjs/core/scene.js";
import { DeformableBodyBehavior, getDeformableWorld } from "babylon-deformable";
import type { Case } from "./cases.js";

export type Backend = "auto" | "wasm" | "webgpu";

const FRAMES_PER_POKE = 30;
/** A browser's clock is coarse, so a sample is the mean of as many frames as take this long, in ms. */
const SAMPLE_TIME = 50;

/** Adds the case's bodies to a scene of their own, which lasts until `use` is done. */
async function withBodies<T>(
  { bodies: count, asset, createMesh }: Case,
  backend: Backend,
  use: (bodies: DeformableBodyBehavior[], scene: Scene) => T | Promise<T>,
): Promise<T> {
  const engine = new NullEngine();
  try {
    const scene = new Scene(engine);
    const original = await createMesh(scene);
    const { min, max } = original.getHierarchyBoundingVectors();
    const bodies = Array.from({ length: count }, (_, i) => {
      const mesh: Mesh = original.clone(`body ${i}`);
      mesh.position.x = 4 * i * Vector3.Distance(min, max);
      const body = new DeformableBodyBehavior({ asset, backend, autoStep: false, allowSleep: false });
      mesh.addBehavior(body);
      return body;
    });
    await Promise.all(bodies.map((body) => body.whenReadyAsync()));
    return await use(bodies, scene);
  } finally {
    engine.dispose();
  }
}

function poke(body: DeformableBodyBehavior, turn: number): void {
  const { maximumWorld } = body.meshes[0].getBoundingInfo().boundingBox;
  const direction = new Vector3(Math.cos(turn), -1, Math.sin(turn)).normalize();
  body.poke({ point: maximumWorld, impulse: direction.scale(body.typicalImpulse) });
}

/** The worker's median milliseconds a frame over about `seconds`, after a third as long to warm up. */
export const timeFrames = (setup: Case, backend: Backend, seconds: number): Promise<number> =>
  withBodies(setup, backend, async (bodies, scene) => {
    const { statistics } = getDeformableWorld(scene);
    const spent = (): number => statistics.solveMilliseconds + statistics.decodeMilliseconds;
    let frame = 0;
    async function sample(): Promise<number> {
      const [first, before, started] = [frame, spent(), performance.now()];
      do {
        bodies.forEach((body, i) => (frame + i) % FRAMES_PER_POKE === 0 && poke(body, frame + i));
        await Promise.all(bodies.map((body) => body.stepAsync(1 / 60)));
        frame++;
      } while (performance.now() - started < SAMPLE_TIME);
      return (spent() - before) / (frame - first);
    }
    async function sampleFor(duration: number): Promise<number[]> {
      const end = performance.now() + 1000 * duration;
      const samples = [await sample()];
      while (performance.now() < end) samples.push(await sample());
      return samples;
    }
    await sampleFor(seconds / 3);
    const samples = await sampleFor(seconds);
    if (bodies.some((body) => body.backend !== backend)) throw new Error("The GPU device was lost.");
    return samples.sort((a, b) => a - b)[samples.length >> 1];
  });

/** The backend that `auto` gives the case's bodies. */
export const autoChoice = (setup: Case): Promise<string> =>
  withBodies({ ...setup, bodies: 1 }, "auto", ([body]) => String(body.backend));
