import { expect, it, onTestFinished } from "vitest";
import { KINEMATICS_FLOATS, WasmDecoder } from "../../plugin/decoder/decoder.js";
import { kinematicsAt } from "../../plugin/decoder/query.js";
import { gridKernels } from "../../plugin/grid/kernels.js";
import { createGridModel } from "../../plugin/grid/model.js";
import { Sampler } from "../../plugin/grid/sampler.js";
import { WasmQuadrature } from "../../plugin/grid/wasm-quadrature.js";
import { range } from "../../plugin/math/random.js";
import { defaultScheme } from "../../plugin/protocol/scheme.js";
import { Arena } from "../../plugin/wasm/memory.js";
import { apply, decode, minus, norm, rowsOf, transpose } from "../support/oracle-decoder.js";
import { cylinder, largestGap, relativeGap } from "./fixtures.js";

const kernels = gridKernels();
const points = rowsOf(cylinder.points, 3);

/** What the table says of each of the cylinder's points. */
async function tabulated(decoder, state) {
  const model = createGridModel(cylinder, { ...defaultScheme(1), quadrature: "lagrangian", samples: "all" });
  const [arena, quadrature] = [new Arena(kernels), new WasmQuadrature(model, cylinder.volume, decoder)];
  onTestFinished(() => [arena, quadrature].forEach((owner) => owner.dispose()));
  const [latent, samples] = [arena.copy(state), arena.copy(model.points)];
  const decoded = arena.allocate(points.length * KINEMATICS_FLOATS);
  await decoder.kinematics(latent, samples, points.length, decoded);
  await quadrature.place(latent, decoded, samples, points.length);
  expect(quadrature.placed).toHaveLength(points.length * KINEMATICS_FLOATS);
  return points.map((_, i) => kinematicsAt(quadrature.placed, i));
}

it("is exact for a quadratic map, out to the surface", async () => {
  const positionAt = ([x, y, z]) => [x + y * y, y - 2 * x * y, z + x * z - 3 * z * z];
  const gradientAt = ([x, y, z]) => [1, -2 * y, z, 2 * y, 1 - 2 * x, 0, 0, 0, 1 + x - 6 * z];
  const velocityAt = ([x, y, z]) => [y * z, 1, x * x];
  const kinematics = (_, from, count, out) =>
    rowsOf(kernels.view(from, 4 * count), 4).forEach((point, i) =>
      kernels.write(out + 4 * KINEMATICS_FLOATS * i, [
        ...positionAt(point),
        ...new Array(13).fill(0),
        ...velocityAt(point),
      ]),
    );
  const found = await tabulated({ kernels, kinematics }, [0, 0]);
  const expected = points.flatMap((point) => [
    ...gradientAt(point),
    ...positionAt(point),
    ...velocityAt(point),
  ]);
  expect(
    largestGap(
      found.flatMap(({ map, velocity }) => [...map, ...velocity]),
      expected,
    ),
  ).toBeLessThan(2e-5);
});

it("follows a trained decoder", async () => {
  const { max } = cylinder.info.trained;
  const [latent, rate] = [max.map((value) => 0.3 * value), max.map((value, k) => (k % 2 ? value : -value))];
  const decoder = new WasmDecoder(cylinder, kernels);
  onTestFinished(() => decoder.dispose());
  const found = await tabulated(decoder, [...latent, ...rate]);
  const exact = points.map((point) => decode(cylinder, point, latent));
  const moved = (list) => list.flatMap(({ position }, i) => minus(position, points[i]));
  const sheared = (columns) => columns.map((value, i) => value - Number(i % 4 === 0));
  expect(relativeGap(moved(found), moved(exact))).toBeLessThan(0.01);
  expect(
    relativeGap(
      found.flatMap(({ velocity }) => velocity),
      exact.flatMap(({ jacobian }) => apply(jacobian, rate)),
    ),
  ).toBeLessThan(0.02);
  expect(
    relativeGap(
      found.flatMap(({ map }) => sheared(map.slice(0, 9))),
      exact.flatMap(({ gradient }) => sheared(transpose(gradient).flat())),
    ),
  ).toBeLessThan(0.1);
});

it("samples each point in turn, so that two steps in a row lie on both sides of their stratum's middle", () => {
  const line = Float32Array.from(range(64).flatMap((i) => [i, 0, 0]));
  const sampler = new Sampler(line, [], 4);
  const steps = range(16).map((step) => {
    const chosen = new Float32Array(16);
    sampler.write(step, chosen, 0);
    return rowsOf(chosen, 4).map(([x]) => x);
  });
  expect(steps.flat().sort((a, b) => a - b)).toEqual(range(64));
  const sides = steps.map((chosen) => chosen.map((x) => Number(x % 16 < 8)));
  for (const step of range(15)) expect(norm(minus(sides[step], sides[step + 1]))).toBe(2);
});
