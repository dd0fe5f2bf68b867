import { expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { IDENTITY } from "../../plugin/math/affine.js";
import { createSimulation } from "../../plugin/entries/in-thread.js";
import { allocations, ONE_OBJECT, results, totalOf, without } from "../support/allocations.js";
import { assets } from "./references.js";

const RUNTIME = /\/plugin\//;
/** Bytes for the promises and the summary of a frame, however many bodies and steps it has. */
const FRAME_ALLOWANCE = 2048;

test("carried, grabbed and touching bodies go through a frame with no garbage but their replies", async () => {
  const [PAIRS, STEPS] = [60, 49];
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
  const frame = { maxSeconds: 1, gravity: [0, -9.81, 0], bodies };
  let count = 0;
  const advance = async (steps) => {
    frame.seconds = steps / 60;
    count += steps;
    for (const { anchor } of bodies) anchor[11] = 0.01 * (1 - Math.cos(count / 10));
    const reply = await simulation.advance(frame);
    for (const { id, vertices } of reply.bodies) Object.assign(bodies[id], { commands: [], spare: vertices });
    return reply;
  };
  /** What a frame makes that is not part of its reply. */
  const garbageOf = async (steps) => {
    const made = await allocations(RUNTIME, () => advance(steps));
    const replied = await results(RUNTIME, async (kept) => {
      kept.push(await advance(1));
      // The simulation holds on to its latest reply.
      await advance(1);
    });
    return without(made, replied);
  };
  // The state is steady once the compiler has optimised iterators away. When that happens is up to the machine.
  let [bytes, perFrame, perStep] = [[], Infinity, Infinity];
  for (let round = 0; round < 12 && (perFrame >= FRAME_ALLOWANCE || perStep >= ONE_OBJECT / 2); round++) {
    for (let i = 0; i < 150; i++) await advance(1);
    bytes = [await garbageOf(1), await garbageOf(STEPS)];
    perFrame = totalOf(bytes[0]);
    perStep = (totalOf(bytes[1]) - perFrame) / (STEPS - 1);
  }
  expect(perFrame, JSON.stringify(bytes)).toBeLessThan(FRAME_ALLOWANCE);
  expect(perStep, JSON.stringify(bytes)).toBeLessThan(ONE_OBJECT / 2);
  // One object for each body would not fit in the allowance.
  expect(bodies.length * ONE_OBJECT).toBeGreaterThan(FRAME_ALLOWANCE);
  // The frame's promises show that the profiler sees this code, and a cube that has not fallen that they touch.
  expect(perFrame).toBeGreaterThan(0);
  const reply = await advance(1);
  expect(reply.bodies[3].transform[10]).toBeGreaterThan(0.25);
  expect([reply.bodies[3].blend, reply.bodies[4].vertices]).not.toContain(undefined);
});
