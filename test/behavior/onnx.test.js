import { describe, expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { DeformableBodyBehavior } from "../../plugin/index.js";
import { onnxBackend } from "../../plugin/onnx/index.js";
import { replaceDecoder } from "../../tools/onnx/replace-decoder.js";
import { writeAsset } from "../../plugin/builder/onnx/write-asset.js";
import { coarseCylinder } from "./coarse-cylinder.js";
import { HEIGHT, sineDecoder, sineMap, sineModel } from "./external-decoder.js";
import {
  attach,
  createCylinder,
  createMesh,
  createScene,
  cylinderAsset,
  expectNear,
  largestGap,
  positionsOf,
  shearAsset,
  vector,
  WEDGE,
  worldPoints,
} from "./fixtures.js";

const onOnnx = (asset, options) =>
  attach(createCylinder(createScene()), { asset, backend: onnxBackend, ...options });

test("follows a poke as our own kernels do, beside them in one scene", async () => {
  const scene = createScene();
  const meshes = [createCylinder(scene), createCylinder(scene)];
  const [rest, asset] = [positionsOf(meshes[0]), coarseCylinder(2)];
  const bodies = [
    await attach(meshes[0], { asset }),
    await attach(meshes[1], { asset, backend: onnxBackend }),
  ];
  for (const body of bodies)
    body.poke({ point: vector(-0.1, 0.38, 0), impulse: vector(body.typicalImpulse) });
  await Promise.all(bodies.map((body) => body.stepAsync(0.1)));
  expect(bodies.map(({ backend }) => backend)).toEqual(["wasm", "onnx"]);
  expect(largestGap(...meshes.map(positionsOf))).toBeLessThan(
    0.01 * largestGap(positionsOf(meshes[0]), rest),
  );
});

test("puts a cubature asset on the grid solver", async () => {
  const options = { asset: shearAsset(WEDGE, { free: true }), backend: onnxBackend };
  expect((await attach(createMesh(createScene()), options)).solver).toBe("grid");
  expect(() => new DeformableBodyBehavior({ ...options, solver: "cubature" })).toThrow(/must be "grid"/);
  expect(() => new DeformableBodyBehavior({ ...options, backend: "onnx" })).toThrow(
    /babylon-deformable\/onnx/,
  );
});

describe("a decoder that was trained elsewhere", () => {
  const asset = replaceDecoder(cylinderAsset, sineDecoder());

  test("is fitted, shown and inverted as its formula says", async () => {
    const body = await onOnnx(asset);
    const rest = worldPoints(body.meshes[0]);
    const latent = [0.2, -0.6];
    const place = (point) => vector(...sineMap(point.asArray(), latent));
    await body.startFromAsync({ displacement: (point) => place(point).subtract(point) });
    const state = await body.saveStateAsync();
    expect(largestGap(latent, state.values.latent)).toBeLessThan(2e-3);
    body.restoreState(state);
    await body.stepAsync(0);
    worldPoints(body.meshes[0]).forEach((point, i) => expectNear(point, place(rest[i]), 3e-4));
    const material = vector(0.03, 0.3, -0.02);
    expectNear((await body.getMaterialPointsAsync([place(material)]))[0], material, 3e-4);
  });

  test("vibrates at the frequency of a bar whose sides cannot move", async () => {
    // Without pins, the mode alone holds the base, exactly at y = 0.
    const base = readAsset(cylinderAsset);
    const grid = { ...base.info.grid, transfer: "apic" };
    const unpinned = writeAsset({ ...base, info: { ...base.info, pins: [], grid } });
    const body = await onOnnx(replaceDecoder(unpinned, sineDecoder()), {
      damping: 0,
      scheme: { samples: 200 },
    });
    const { youngsModulus, poissonRatio: nu, density } = base.info.material;
    const modulus = (youngsModulus * (1 - nu)) / ((1 + nu) * (1 - 2 * nu));
    const quarterPeriod = HEIGHT / Math.sqrt(modulus / density);

    await body.startFromAsync({
      displacement: (point) => vector(...sineMap(point.asArray(), [0.05, 0])).subtract(point),
    });
    let seconds = 0;
    for (; positionsOf(body.meshes[0]).at(-2) > HEIGHT / 2 - 1e-6 && seconds < 1; seconds += 0.002)
      await body.stepAsync(0.002);
    expect(Math.abs(seconds / quarterPeriod - 1)).toBeLessThan(0.15);
  });

  test("is refused by the other backends, which name the one it needs", async () => {
    await expect(onOnnx(asset, { backend: "auto" })).rejects.toMatchObject({
      code: "backend-unavailable",
      message: expect.stringContaining("babylon-deformable/onnx"),
    });
  });

  test.for([
    ["an unknown operator", (graph) => (graph.nodes[1].operator = "Wobble"), /Wobble/],
    ["a rest shape that is not the body's", (graph) => (graph.nodes[1].operator = "Exp"), /rest shape/],
    [
      "an output of the wrong shape",
      (graph) => {
        Object.assign(graph.nodes.at(-1), { operator: "Identity", inputs: ["F"] });
        graph.outputs[2][1] = ["N", 3, 3];
      },
      /dxdq must be float32 \[64,3,2\]/,
    ],
  ])("with %s fails its body with the cause", async ([, edit, message]) => {
    await expect(onOnnx(replaceDecoder(cylinderAsset, sineDecoder(edit)))).rejects.toMatchObject({
      code: "asset-invalid",
      message: expect.stringMatching(message),
    });
  });

  test.for([
    [/not an ONNX file/, { model: sineModel().subarray(0, 99) }],
    [/asset already/, { model: cylinderAsset }],
    [/inputs must be X and q.*\[X, z\]/, { model: sineModel((graph) => (graph.inputs[1][0] = "z")) }],
    [/no output named dxdq/, { model: sineModel((graph) => graph.outputs.pop()) }],
    [/named points/, { model: sineModel((graph) => (graph.nodes[0].output = "points")) }],
    [/max must be a list as long as min/, { max: [1] }],
    [/min\[1\]/, { min: [-1, 0.5] }],
    [/speed/, { speed: 0 }],
  ])("is not put into an asset if it draws %s", ([message, change]) => {
    expect(() => replaceDecoder(cylinderAsset, { ...sineDecoder(), ...change })).toThrow(message);
  });
});
