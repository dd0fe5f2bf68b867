import { expect, test } from "vitest";
import { getDeformableWorld } from "../../plugin/index.js";
import { allocations, ONE_OBJECT, totalOf } from "../support/allocations.js";
import {
  attach,
  channelWorker,
  createMesh,
  createScene,
  nextTask,
  shearAsset,
  vector,
  WEDGE,
} from "./fixtures.js";

const MAIN_THREAD = /\/plugin\/(babylon|client)\//;

test("still, carried and tumbling bodies leave no garbage on the main thread", async () => {
  const [BODIES, FRAMES] = [60, 2];
  const scene = createScene();
  const link = channelWorker();
  const assets = [false, true].map((free) => shearAsset(WEDGE, { free, solver: "cubature" }));
  const meshes = Array.from({ length: BODIES }, () => createMesh(scene));
  const options = { createWorker: link.createWorker, autoStep: true, allowSleep: false, collideMask: 0 };
  for (const [i, mesh] of meshes.entries()) {
    const body = await attach(mesh, { ...options, asset: assets[Number(i % 3 === 0)], gravityFactor: 0 });
    if (body.isFree) body.setAngularVelocity(vector(0, 1, 0));
  }
  const carried = meshes.filter((_, i) => i % 3 === 1);
  scene.getEngine().getDeltaTime = () => 16;
  const { statistics } = getDeformableWorld(scene);
  const run = async (frames) => {
    for (const end = statistics.frames + frames; statistics.frames < end;) {
      const before = statistics.frames;
      for (const mesh of carried) mesh.position.x = 0.1 * Math.sin(before / 10);
      scene.onBeforeRenderObservable.notifyObservers(scene);
      while (statistics.frames === before) await nextTask();
      link.calls.length = 0;
    }
  };
  // The state is steady once the compiler has optimised iterators away. When that happens is up to the machine.
  let [bytes, perBody] = [{}, Infinity];
  for (let round = 0; round < 8 && perBody >= ONE_OBJECT; round++) {
    await run(100);
    bytes = await allocations(MAIN_THREAD, () => run(FRAMES));
    perBody = totalOf(bytes) / (BODIES * FRAMES);
  }
  // Less than any one object, which leaves room for a share of the message's promises.
  expect(perBody, JSON.stringify(bytes)).toBeLessThan(ONE_OBJECT);
  // The promises of a frame's one message show that the profiler sees this code.
  expect(perBody).toBeGreaterThan(0);
});
