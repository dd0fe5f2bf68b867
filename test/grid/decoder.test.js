import * as ort from "onnxruntime-web";
import { describe, expect, it } from "vitest";
import { runtimeKernels } from "../../plugin/wasm/kernels.js";
import { KINEMATICS_FLOATS, WasmDecoder } from "../../plugin/decoder/decoder.js";
import { queryJacobians, queryKinematics } from "../../plugin/decoder/query.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { writeAsset } from "../../plugin/builder/onnx/write-asset.js";
import { apply, AXES, decode, minus, rowsOf, times, transpose } from "../support/oracle-decoder.js";
import { cylinder, factoredAsset, largestGap, randomValues, relativeGap, testMesh } from "./fixtures.js";

ort.env.wasm.numThreads = 1;

const { positions } = testMesh();
const points = rowsOf(positions, 3);
const gather = (decoded, name) => decoded.flatMap((point) => point[name].flat());

async function decodeOnWasm(asset, latent, rate) {
  const decoder = new WasmDecoder(asset, runtimeKernels());
  const state = [...latent, ...rate];
  const kinematics = rowsOf(await queryKinematics(decoder, state, positions), KINEMATICS_FLOATS);
  const jacobians = rowsOf(await queryJacobians(decoder, state, positions), 4 * latent.length);
  decoder.dispose();
  const vectorsOf = (values) => rowsOf(values, 4).map((vector) => vector.slice(0, 3));
  return kinematics.map(vectorsOf).map(([position, x, y, z, velocity], i) => ({
    position,
    gradient: transpose([x, y, z]),
    velocity,
    jacobian: transpose(vectorsOf(jacobians[i])),
  }));
}

async function decodeOnOnnxRuntime(asset, latent) {
  const session = await ort.InferenceSession.create(writeAsset(asset), { logSeverityLevel: 3 });
  const { x, F, dxdq } = await session.run({
    X: new ort.Tensor(positions, [points.length, 3]),
    q: new ort.Tensor(Float32Array.from(latent), [latent.length]),
  });
  await session.release();
  return { position: [...x.data], gradient: [...F.data], jacobian: [...dxdq.data] };
}

describe.each([
  ["mlp", cylinder],
  ["factored", factoredAsset()],
])("the %s decoder", (_, asset) => {
  const { latentSize, trained } = asset.info;
  const random = createRandom(3);
  const latent = [...randomValues(random, latentSize).map((value, k) => 0.5 * value * trained.max[k])];
  const rate = [...randomValues(random, latentSize)];
  const expected = points.map((point) => decode(asset, point, latent));

  it("agrees on WASM with the oracle", async () => {
    const decoded = await decodeOnWasm(asset, latent, rate);
    expect(largestGap(gather(expected, "position"), positions)).toBeGreaterThan(1e-3);
    for (const name of ["position", "gradient", "jacobian"]) {
      expect(relativeGap(gather(decoded, name), gather(expected, name)), name).toBeLessThan(1e-5);
    }
    const velocities = expected.flatMap(({ jacobian }) => apply(jacobian, rate));
    expect(relativeGap(gather(decoded, "velocity"), velocities)).toBeLessThan(1e-5);
  });

  it("gives the same x, F and ∂x/∂q from the exported file under onnxruntime-web", async () => {
    const decoded = await decodeOnWasm(asset, latent, rate);
    for (const [name, values] of Object.entries(await decodeOnOnnxRuntime(asset, latent))) {
      expect(relativeGap(values, gather(decoded, name)), name).toBeLessThan(1e-5);
    }
  });

  it("has derivatives that agree with finite differences", async () => {
    const step = 1e-6;
    const nudged = (values, index, sign) => values.map((value, i) => value + (i === index ? sign * step : 0));
    const difference = (at) => times(minus(at(1).position, at(-1).position), 1 / (2 * step));
    const differences = points.map((point) => ({
      gradient: transpose(
        AXES.map((j) => difference((sign) => decode(asset, nudged(point, j, sign), latent))),
      ),
      jacobian: transpose(
        range(latentSize).map((k) => difference((sign) => decode(asset, point, nudged(latent, k, sign)))),
      ),
    }));
    const decoded = await decodeOnWasm(asset, latent, rate);
    for (const name of ["gradient", "jacobian"]) {
      expect(relativeGap(gather(decoded, name), gather(differences, name)), name).toBeLessThan(1e-5);
    }
  });

  it("gives exactly the rest shape at q = 0", async () => {
    const rest = times(latent, 0);
    const identities = points.flatMap(() => [1, 0, 0, 0, 1, 0, 0, 0, 1]);
    const ours = await decodeOnWasm(asset, rest, rate);
    const exported = await decodeOnOnnxRuntime(asset, rest);
    expect(largestGap(gather(ours, "position"), positions)).toBe(0);
    expect(largestGap(gather(ours, "gradient"), identities)).toBe(0);
    expect(largestGap(exported.position, positions)).toBe(0);
    expect(largestGap(exported.gradient, identities)).toBe(0);
  });
});
