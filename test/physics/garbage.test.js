import { expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { CubatureBody } from "../../plugin/cubature/body.js";
import { wasmElasticSolver } from "../../plugin/cubature/elastic.js";
import { CubatureModel } from "../../plugin/cubature/model.js";
import { CubatureWorld } from "../../plugin/cubature/world.js";
import { IDENTITY } from "../../plugin/math/affine.js";
import { allocations } from "../support/allocations.js";
import { assets } from "./references.js";

/** Bytes a body and frame: less than any one object, and enough for a share of the frame's own result. */
const ALLOWANCE = 23;

test("carried, grabbed and touching bodies take their steps without garbage", async () => {
  const [PAIRS, FRAMES] = [20, 2];
  const world = new CubatureWorld((_, error) => expect.unreachable(error));
  const models = ["block", "cube"].map((name) => new CubatureModel(readAsset(assets[name], name)));
  const masks = { membershipMask: 1, collideMask: 1 };
  const settings = {
    ...masks,
    stiffness: 4,
    damping: 2,
    mass: 27,
    friction: 1,
    gravityFactor: 1,
    allowSleep: false,
  };
  // Each free cube stands on a pinned one.
  const inputs = Array.from({ length: 2 * PAIRS }, (_, id) => {
    const anchor = [...IDENTITY.slice(0, 9), id >> 1, 0.3 * (id % 2), 0];
    const body = new CubatureBody(id, models[id % 2], { settings, transform: anchor }, wasmElasticSolver);
    if (id % 4 === 1) body.execute({ type: "grab", id, material: [0, 0.15, 0], target: [id >> 1, 0.44, 0] });
    world.add(body);
    return [body, { id, commands: [], anchor }];
  });
  const frame = { seconds: 1 / 60, maxSeconds: 1, gravity: [0, -9.81, 0] };
  let count = 0;
  const run = async (frames) => {
    for (const end = count + frames; count < end; count++) {
      for (const [, { anchor }] of inputs) anchor[11] = 0.01 * (1 - Math.cos(count / 10));
      await world.advance(frame, inputs);
    }
  };
  // The state is steady once the compiler has optimised iterators away. When that happens is up to the machine.
  let [bytes, perBody] = [{}, Infinity];
  for (let round = 0; round < 30 && perBody > ALLOWANCE; round++) {
    await run(100);
    bytes = await allocations(/\/plugin\//, () => run(FRAMES));
    perBody = Object.values(bytes).reduce((sum, value) => sum + value, 0) / (2 * PAIRS * FRAMES);
  }
  expect(perBody, JSON.stringify(bytes)).toBeLessThanOrEqual(ALLOWANCE);
  // The frame's result shows that the profiler sees this code, and a cube that has not fallen that they touch.
  expect(perBody).toBeGreaterThan(0);
  expect(inputs[3][0].transform[10]).toBeGreaterThan(0.25);
});
