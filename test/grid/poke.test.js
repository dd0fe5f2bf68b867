import { expect, it } from "vitest";
import { gpu } from "../support/gpu.js";
import { createScene, cylinder, largestGap, poke, testMesh } from "./fixtures.js";

it("gives the same poke of the cylinder on WASM and WebGPU, through the push and the swing back", async () => {
  const scene = createScene(cylinder, gpu);
  for (const backend of ["wasm", "webgpu"]) expect(await scene.add(backend)).toBe(backend);
  const { positions } = testMesh();
  const displacements = [];
  const gaps = [];
  for (let frame = 0; frame < 20; frame++) {
    const bodies = await scene.frame(() => (frame === 0 ? [poke()] : []));
    const [onWasm, onGpu] = bodies.map(({ vertices }) => vertices.subarray(0, positions.length));
    expect(bodies.map(({ backend }) => backend)).toEqual(["wasm", "webgpu"]);
    displacements.push(largestGap(onGpu, positions));
    gaps.push(largestGap(onGpu, onWasm));
  }
  scene.simulation.dispose();

  const peak = Math.max(...displacements);
  expect(peak).toBeGreaterThan(0.01);
  expect(Math.min(...displacements.slice(displacements.indexOf(peak)))).toBeLessThan(peak / 2);
  expect(Math.max(...gaps)).toBeLessThan(0.01 * peak);
});
