import { readFileSync } from "node:fs";
import { CreateCylinderVertexData } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import { describe, expect, onTestFinished, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { blendFromTable } from "../../plugin/client/blend-table.js";
import { splitIntoPatches } from "../../plugin/blend/patches.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { boundsOf, normalize, pointAt, sizeOf } from "../../plugin/math/vec3.js";
import { SharedAsset, SharedMesh } from "../../plugin/solver/shared.js";
import { factoredAsset } from "../grid/fixtures.js";
import { cross, deformMesh, minus, norm, rowsOf } from "../support/oracle-decoder.js";
import { largestGap } from "./fixtures.js";

/** With hard edges, and a seam whose two sides differ by rounding. */
function cylinderMesh(tessellation, subdivisions) {
  const data = CreateCylinderVertexData({ diameter: 0.2, height: 0.4, tessellation, subdivisions });
  const positions = Float32Array.from(data.positions, (value, i) => (i % 3 === 1 ? value + 0.2 : value));
  return { positions, normals: Float32Array.from(data.normals) };
}

function jelly() {
  const asset = readAsset(readFileSync("models/jelly.onnx"));
  const { positions } = asset.surface;
  const normals = rowsOf(positions, 3).flatMap((point) => normalize(minus(point, asset.info.centerOfMass)));
  return [asset, { positions, normals: Float32Array.from(normals) }];
}

function blenderOf(asset, rest) {
  const shared = new SharedAsset(asset);
  const mesh = new SharedMesh(shared, rest);
  onTestFinished(() => [mesh, shared].forEach((cache) => cache.dispose()));
  return mesh.blender();
}

function blend(blender, latent, out) {
  blender.blendSoon(latent, out);
  blender.finish();
}

/** A state with each coordinate within half of its trained range. */
function someLatent({ info }, seed) {
  const random = createRandom(seed);
  return Float32Array.from(
    info.trained.max,
    (max, k) => (info.trained.min[k] + random() * (max - info.trained.min[k])) / 2,
  );
}

describe.for([
  ["a baked asset", jelly],
  ["5 random modes", () => [factoredAsset(5), cylinderMesh(31, 20)]],
  ["256 random modes", () => [factoredAsset(256, [24, 24], 15), cylinderMesh(31, 20)]],
])("the blend table of %s", ([, create]) => {
  const [asset, mesh] = create();
  const size = sizeOf(asset.info.bounds);
  const count = mesh.positions.length / 3;
  const tangents = rowsOf(mesh.normals, 3).flatMap((normal) => normalize(cross(normal, [0.3, 1, 0.2])));
  const rest = { ...mesh, tangents: Float32Array.from(tangents) };
  const latent = someLatent(asset, 4);

  test("keeps the rest shape, and deforms it as the decoder does", () => {
    const blender = blenderOf(asset, rest);
    const out = new Float32Array(9 * count);
    blend(blender, new Float32Array(latent.length), out);
    expect(largestGap(rest.positions, out)).toBe(0);
    expect(largestGap([...rest.normals, ...tangents], out.subarray(3 * count))).toBeLessThan(1e-6);

    blend(blender, latent, out);
    expect(largestGap(rest.positions, out)).toBeGreaterThan(0.01 * size);
    const errors = range(40).map((i) => {
      const vertex = Math.floor((i * count) / 40);
      const alone = Object.entries(rest).map(([name, values]) => [name, pointAt(values, vertex)]);
      const exact = deformMesh(asset, Object.fromEntries(alone), [...latent]);
      return range(3).map((part) => norm(minus(pointAt(out, part * count + vertex), pointAt(exact, part))));
    });
    const [positions, normals, directions] = range(3).map((part) =>
      Math.max(...errors.map((row) => row[part])),
    );
    expect(positions).toBeLessThan(0.0025 * size);
    expect(Math.max(normals, directions)).toBeLessThan(0.05);
  });

  test("gives each of many bodies in a pass the vertices that it gets alone", () => {
    const blender = blenderOf(asset, rest);
    const outs = range(9).map(() => new Float32Array(9 * count));
    outs.forEach((out, seed) => blender.blendSoon(someLatent(asset, seed), out));
    blender.finish();
    const alone = new Float32Array(9 * count);
    outs.forEach((out, seed) => {
      blend(blender, someLatent(asset, seed), alone);
      expect(largestGap(out, alone)).toBe(0);
    });
  });

  test("moves no vertex by a jump as a deformation grows and brings in more components", () => {
    const blender = blenderOf(asset, rest);
    const [before, after] = [Float32Array.from(rest.positions), new Float32Array(9 * count)];
    const strides = range(200).map((step) => {
      blend(
        blender,
        latent.map((value) => (value * (step + 1)) / 200),
        after,
      );
      const stride = largestGap(before, after);
      before.set(after.subarray(0, before.length));
      return stride;
    });
    expect(Math.max(...strides)).toBeLessThan((1.5 * largestGap(rest.positions, after)) / 200);
  });

  test("gives the same vertices and their bounds from its weights alone", () => {
    const blender = blenderOf(asset, rest);
    const [direct, copied] = [new Float32Array(9 * count), new Float32Array(9 * count)];
    blend(blender, latent, direct);
    const { weights, bounds } = blender.weigh(latent);
    blendFromTable(blender.copyTable(), weights, copied);
    expect(bounds).toEqual(boundsOf(direct.subarray(0, 3 * count)));
    expect(largestGap(direct.subarray(0, 3 * count), copied)).toBeLessThan(1e-4 * size);
    expect(largestGap(copied, direct)).toBeLessThan(2e-3);
  });
});

test("no seam or hard edge opens between patches", () => {
  const asset = factoredAsset(64, [24, 24], 15);
  const mesh = cylinderMesh(32, 24);
  const out = new Float32Array(2 * mesh.positions.length);
  blend(blenderOf(asset, mesh), someLatent(asset, 1), out);
  const places = new Map();
  let twins = 0;
  rowsOf(mesh.positions, 3).forEach((point, vertex) => {
    const key = String(point.map((value) => Math.round(1e5 * value) + 0));
    if (!places.has(key)) return void places.set(key, vertex);
    expect(largestGap(pointAt(out, vertex), pointAt(out, places.get(key)))).toBeLessThan(1e-6);
    twins++;
  });
  expect(twins).toBeGreaterThan(80);
});

test("patches hold each vertex once, and are no more for a denser mesh", () => {
  const [coarse, dense] = [cylinderMesh(99, 99), cylinderMesh(299, 199)].map(({ positions }) =>
    splitIntoPatches(positions),
  );
  expect([coarse.length, dense.length]).toEqual([64, 64]);
  const vertices = coarse.flatMap((patch) => [...patch]).sort((a, b) => a - b);
  expect(vertices).toEqual(range(cylinderMesh(99, 99).positions.length / 3));
  expect(splitIntoPatches(new Float32Array(900).fill(1))).toHaveLength(1);
});
