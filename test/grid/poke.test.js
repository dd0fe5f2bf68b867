import { expect, it } from "vitest";
import { watchGpu } from "../support/gpu.js";
import { createScene, cylinder, largestGap, poke, testMesh } from "./fixtures.js";

it("gives the same poke of the cylinder on WASM and WebGPU, through the push and the swing back", async () => {
  const scene = createScene(cylinder, watchGpu());
  for (const backend of ["wasm", "webgpu"]) expect(await scene.add(backend)).toBe(backend);
  const { positions } = testMesh();
  const displacements = [];
  const gaps = [];
  // How far the body has sunk on average. The push is mostly downwards.
  const depths = [];
  const hasRebounded = () => Math.max(...depths) > 0.002 && depths.at(-1) < Math.max(...depths) / 2;
  for (let frame = 0; frame < 45 && !hasRebounded(); frame++) {
    const bodies = await scene.frame(() => (frame === 0 ? [poke()] : []));
    const [onWasm, onGpu] = bodies.map(({ vertices }) => vertices.subarray(0, positions.length));
    expect(bodies.map(({ backend }) => backend)).toEqual(["wasm", "webgpu"]);
    displacements.push(largestGap(onGpu, positions));
    depths.push(
      positions.reduce((sum, rest, i) => sum + (i % 3 === 1 ? rest - onGpu[i] : 0), 0) /
        (positions.length / 3),
    );
    gaps.push(largestGap(onGpu, onWasm));
  }
  scene.simulation.dispose();

  const peak = Math.max(...displacements);
  expect(peak).toBeGreaterThan(0.01);
  expect(hasRebounded()).toBe(true);
  expect(Math.max(...gaps)).toBeLessThan(0.01 * peak);
});
