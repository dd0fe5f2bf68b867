import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { runtimeKernels } from "../../plugin/wasm/kernels.js";
import { WasmDecoder } from "../../plugin/decoder/decoder.js";
import { queryKinematics } from "../../plugin/decoder/query.js";
import { DeformableError } from "../../plugin/errors.js";
import { preparedBodyOf } from "../../plugin/builder/body/prepared-body.js";
import { writeAsset } from "../../plugin/builder/onnx/write-asset.js";

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const file = fixture("factored-v1.onnx");

/** Every array of an asset as its length and a sum that depends on the order. */
const digest = (asset) =>
  JSON.parse(
    JSON.stringify({ ...asset, file: undefined }, (_, value) =>
      ArrayBuffer.isView(value)
        ? `${value.length}: ${value.reduce((sum, item, i) => sum + item * (1 + (i % 7)), 0).toPrecision(6)}`
        : value,
    ),
  );

// Each was written by the release that brought its version. Never write them again: add new ones for a new version.
describe.each(["factored-v1", "mlp-v1", "factored-v2"])("the fixture %s", (name) => {
  const expected = JSON.parse(fixture(`${name}.json`));

  it("opens whole", () => {
    const asset = readAsset(fixture(`${name}.onnx`));
    const contents = digest(asset);
    // Version 1's one viscosity is now that of every mode.
    if (expected.contents.cubature?.viscosity) {
      const { viscosity } = expected.contents.cubature;
      expect([...asset.cubature.viscosities]).toEqual(new Array(8).fill(Math.fround(viscosity)));
      contents.cubature.viscosity = viscosity;
    }
    expect(contents).toMatchObject(expected.contents);
    expect(preparedBodyOf(asset).body.positions.length / 3).toBe(expected.particles);
  });

  it("decodes as onnxruntime did", async () => {
    const decoder = new WasmDecoder(readAsset(fixture(`${name}.onnx`)), runtimeKernels());
    const kinematics = await queryKinematics(decoder, [...expected.q, ...expected.q], expected.X);
    decoder.dispose();
    expected.x.forEach((value, axis) => expect(kinematics[axis]).toBeCloseTo(value, 5));
  });
});

it("writes what it reads", () => {
  const asset = readAsset(file);
  expect(digest(readAsset(writeAsset(asset)))).toEqual(digest(asset));
});

function altered(change) {
  const asset = readAsset(file);
  change(asset);
  return writeAsset(asset);
}

function errorFrom(bytes) {
  try {
    readAsset(bytes, "toy.onnx");
  } catch (error) {
    return error;
  }
}

it.each([
  ["empty", () => new Uint8Array(0), /empty/],
  ["an HTML page", () => Buffer.from("\n<!doctype html><title>404</title>"), /HTML page/],
  ["a Git LFS pointer", () => Buffer.from("version https://git-lfs.github.com/spec/v1\n"), /Git LFS/],
  ["another kind of file", () => readFileSync("models/jelly.glb"), /not an ONNX file/],
  ["truncated", () => file.subarray(0, file.length >> 1), /truncated|cut short/],
  ["another ONNX model", () => Uint8Array.of(8, 8), /some other model/],
  ["not finite", () => altered(({ layers }) => (layers[1].weights[3] = NaN)), /layer1\.weights.*not finite/],
  [
    "inconsistent",
    () => altered(({ cubature }) => (cubature.eigenvalues = new Float32Array(5))),
    /eigenvalues has the shape \[5\], not \[8\]/,
  ],
  ["absurd in its counts", () => altered(({ info }) => (info.pins[0].sampleCount = 9e6)), /9000000 samples/],
  ["absurd in its grid", () => altered(({ info }) => (info.grid.cellSize = 1e-9)), /grid cells long/],
  [
    "of an impossible material",
    () => altered(({ info }) => (info.material.poissonRatio = 0.5)),
    /poissonRatio/,
  ],
  ["torn in its surface", () => altered(({ surface }) => (surface.triangles[0] = 60000)), /do not match/],
])("refuses an asset that is %s", (_, bytes, cause) => {
  const error = errorFrom(bytes());
  expect(error).toBeInstanceOf(DeformableError);
  expect(error.code).toBe("asset-invalid");
  expect(error.message).toMatch(/^toy\.onnx/);
  expect(error.message).toMatch(cause);
});

it("says when an asset is from a later release", () => {
  const error = errorFrom(altered(({ info }) => (info.formatVersion = 99)));
  expect(error.code).toBe("asset-too-new");
  expect(error.message).toMatch(/version 99/);
});

function isFiniteThroughout(value) {
  if (typeof value === "number") return Number.isFinite(value);
  if (ArrayBuffer.isView(value)) return ![NaN, Infinity, -Infinity].some((bad) => value.includes(bad));
  return !(value instanceof Object) || Object.values(value).every(isFiniteThroughout);
}

it("reads a damaged asset with finite numbers, or refuses it with a typed error", () => {
  // Most of the file is bulk data, so half of the damage goes to the manifest at its end.
  const place = fc.oneof(
    fc.nat(file.length - 1),
    fc.integer({ min: file.length - 2500, max: file.length - 1 }),
  );
  const edits = fc.array(fc.tuple(place, fc.nat(255)), { minLength: 1, maxLength: 6 });
  let refused = 0;
  fc.assert(
    fc.property(edits, fc.nat(8 * file.length), (changes, cut) => {
      const bytes = Uint8Array.from(file);
      for (const [at, value] of changes) bytes[at] = value;
      const error = errorFrom(bytes.subarray(0, cut));
      if (!error) return isFiniteThroughout(readAsset(bytes));
      refused++;
      return error instanceof DeformableError && error.code.startsWith("asset-");
    }),
    { seed: 1, numRuns: 400 },
  );
  expect(refused).toBeGreaterThan(100);
});
