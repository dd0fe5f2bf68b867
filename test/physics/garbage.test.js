import { expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { IDENTITY } from "../../plugin/math/affine.js";
import { createSimulation } from "../../plugin/entries/in-thread.js";
import { allocations } from "../support/allocations.js";
import { assets } from "./references.js";

/** Bytes a body and frame: less than any one object, and enough for a share of the frame's own promises. */
const ALLOWANCE = 23;
/** Bytes a frame for the world's step, however many bodies there are. */
const WORLD_ALLOWANCE = 920;
/** What makes a body's part of the reply, which is the message. */
const REPLY = /^(describe|reply|posedTransform|vector|weigh|replies) in/;

test("carried, grabbed and touching bodies go through a frame with no garbage but their replies", async () => {
  const [PAIRS, FRAMES] = [60, 2];
  const simulation = createSimulation();
  ["block", "cube"].forEach((name, id) => {
    const asset = readAsset(assets[name], name);
    simulation.addAsset(id, asset);
    simulation.addMesh(id, id, { positions: asset.surface.positions, normals: asset.surface.positions });
  });
  const settings = {
    membershipMask: 1,
    collideMask: 1,
    stiffness: 4,
    damping: 2,
    mass: 27,
    friction: 1,
    grabStrength: 1,
    gravityFactor: 1,
    allowSleep: false,
  };
  // Each free cube stands on a pinned one.
  const bodies = [];
  for (let id = 0; id < 2 * PAIRS; id++) {
    const anchor = [...IDENTITY.slice(0, 9), id >> 1, 0.3 * (id % 2), 0];
    const setup = { assetId: id % 2, meshId: id % 2, backend: "wasm", solver: "cubature", settings };
    await simulation.addBody(id, { ...setup, transform: anchor });
    const grab = { type: "grab", id, material: [0, 0.15, 0], target: [id >> 1, 0.44, 0] };
    const wishes = { wantsVertices: id % 3 > 0, wantsWeights: id % 3 === 0 };
    bodies.push({ id, commands: id % 4 === 1 ? [grab] : [], anchor, ...wishes });
  }
  const frame = { seconds: 1 / 60, maxSeconds: 1, gravity: [0, -9.81, 0], bodies };
  let [count, reply] = [0];
  const run = async (frames) => {
    for (const end = count + frames; count < end; count++) {
      for (const { anchor } of bodies) anchor[11] = 0.01 * (1 - Math.cos(count / 10));
      reply = await simulation.advance(frame);
      for (const { id, vertices } of reply.bodies)
        Object.assign(bodies[id], { commands: [], spare: vertices });
    }
  };
  // The state is steady once the compiler has optimised iterators away. When that happens is up to the machine.
  let [bytes, perBody, inWorld] = [[], Infinity, Infinity];
  for (let round = 0; round < 30 && (perBody > ALLOWANCE || inWorld > WORLD_ALLOWANCE); round++) {
    await run(60);
    bytes = Object.entries(await allocations(/\/plugin\//, () => run(FRAMES)));
    const garbage = bytes.filter(([owner]) => !REPLY.test(owner));
    const perFrame = (owners) => owners.reduce((sum, [, size]) => sum + size, 0) / FRAMES;
    perBody = perFrame(garbage) / (2 * PAIRS);
    inWorld = perFrame(garbage.filter(([owner]) => !owner.includes("frame-runner")));
  }
  expect(perBody, JSON.stringify(bytes)).toBeLessThanOrEqual(ALLOWANCE);
  expect(inWorld, JSON.stringify(bytes)).toBeLessThanOrEqual(WORLD_ALLOWANCE);
  // The frame's promises show that the profiler sees this code, and a cube that has not fallen that they touch.
  expect(perBody).toBeGreaterThan(0);
  expect(reply.bodies[3].transform[10]).toBeGreaterThan(0.25);
  expect([reply.bodies[3].blend, reply.bodies[4].vertices]).not.toContain(undefined);
});
