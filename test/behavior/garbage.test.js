import { Session } from "node:inspector/promises";
import { expect, test } from "vitest";
import { getDeformableWorld } from "../../plugin/index.js";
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
/** What makes and sends the messages, and the test itself. */
const NOT_OURS = /worker-connection|comlink|node:internal|\/test\//;

/** Bytes a body and frame: less than any one object, and enough for a share of the message's promises. */
const ALLOWANCE = 23;
/** The compiler boxes some numbers, and no way of writing code rules that out. */
const BOXED_NUMBER = 16;

/** The bytes of the objects that the main thread's code makes during `work`, with what it calls in Babylon. */
async function allocations(work) {
  const session = new Session();
  session.connect();
  await session.post("HeapProfiler.startSampling", {
    samplingInterval: 4,
    includeObjectsCollectedByMajorGC: true,
    includeObjectsCollectedByMinorGC: true,
  });
  await work();
  const { profile } = await session.post("HeapProfiler.stopSampling");
  session.disconnect();
  const owners = new Map();
  const visit = ({ id, callFrame: { url, functionName }, children }, caller) => {
    const owner = !NOT_OURS.test(url) && (MAIN_THREAD.test(url) ? `${functionName} in ${url}` : caller);
    owners.set(id, owner);
    for (const child of children) visit(child, owner);
  };
  visit(profile.head);
  const bytes = {};
  for (const { nodeId, size } of profile.samples) {
    const owner = owners.get(nodeId);
    if (owner && size > BOXED_NUMBER) bytes[owner] = (bytes[owner] ?? 0) + size;
  }
  return bytes;
}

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
  for (let round = 0; round < 8 && perBody > ALLOWANCE; round++) {
    await run(100);
    bytes = await allocations(() => run(FRAMES));
    perBody = Object.values(bytes).reduce((sum, value) => sum + value, 0) / (BODIES * FRAMES);
  }
  expect(perBody, JSON.stringify(bytes)).toBeLessThanOrEqual(ALLOWANCE);
  // The promises of a frame's one message show that the profiler sees this code.
  expect(perBody).toBeGreaterThan(0);
});
