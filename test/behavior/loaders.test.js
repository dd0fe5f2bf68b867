import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { extname } from "node:path";
import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { DracoDecoder } from "@babylonjs/core/Meshes/Compression/dracoDecoder.js";
import { MeshoptCompression } from "@babylonjs/core/Meshes/Compression/meshoptCompression.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import "@babylonjs/loaders/glTF/2.0/index.js";
import "@babylonjs/loaders/OBJ/index.js";
import { STLFileLoader } from "@babylonjs/loaders/STL/index.js";
import draco from "draco3dgltf";
import fc from "fast-check";
import { MeshoptDecoder } from "meshoptimizer";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { boundsOf, sizeOf } from "../../plugin/math/vec3.js";
import { resolvePins } from "../../plugin/builder/body/regions.js";
import { readMesh } from "../../tools/mesh/read-mesh.js";
import { writeAsset } from "../../plugin/builder/onnx/write-asset.js";
import { overrideRecipe } from "../../tools/recipe/override-recipe.js";
import { binaryStl, boxGlb, scratchFolder, withDraco, withMeshopt } from "../mesh/sample-files.js";
import { needSharedMeshes, sharedMesh } from "../support/shared-meshes.js";
import { drawnPoints, expectPoints, toPoints } from "./drawn.js";
import { attach, createScene, shear, shearAsset, vector } from "./fixtures.js";
import { gltfFiles, objFiles, stlFiles, writeGlb, writeObj, writeStl } from "./random-files.js";

const { save } = scratchFolder();

/** Loads a file under one node. */
async function load(path, contents, scene) {
  const bytes = new Uint8Array(Buffer.from(contents));
  const format = extname(path);
  const meshes = [];
  // The scene loader takes a binary STL file from a URL only.
  if (format === ".stl") new STLFileLoader().importMesh(null, scene, bytes.buffer, "", meshes);
  else {
    const source = format === ".obj" ? `data:${contents}` : bytes;
    meshes.push(...(await ImportMeshAsync(source, scene, { pluginExtension: format })).meshes);
  }
  if (format === ".glb") return meshes[0];
  const root = new TransformNode("root", scene);
  for (const mesh of meshes) mesh.parent ??= root;
  return root;
}

/** Each of the `wanted` points must be among those `found`. */
function expectAmong(wanted, found, tolerance) {
  const gaps = wanted.map((point) => Math.min(...found.map((other) => Vector3.Distance(point, other))));
  expect(Math.max(...gaps)).toBeLessThan(tolerance);
}

/** The mode of a `shearAsset` at a height. Its ELU bends a metre below the base, where a stray vertex may lie. */
const shearMode = (height) => (height > -1 ? height : Math.exp(height + 1) - 2);

/** `toFile` undoes what the loader does to the coordinates. */
async function expectBinding(name, contents, rightHanded, toFile) {
  const path = save(name, contents);
  const baked = await readMesh(path);
  const bounds = boundsOf(baked.positions);
  const tolerance = 2e-3 * sizeOf(bounds);
  const scene = createScene({ rightHanded });
  const root = await load(path, contents, scene);
  const drawn = () =>
    scene.meshes
      .filter((mesh) => mesh.isVisible && mesh.getTotalVertices() > 0)
      .filter((mesh) => mesh.computeWorldMatrix(true).determinant() !== 0)
      .flatMap(drawnPoints)
      .map((point) => Vector3.TransformCoordinates(point, toFile));
  const rest = drawn();
  const collapsed = scene.getNodeByName("collapsed")?.position;
  const bakedPoints = toPoints(baked.positions).filter((point) => !collapsed?.equalsWithEpsilon(point));
  expectAmong(bakedPoints, rest, tolerance);

  const body = await attach(root, { asset: shearAsset(baked) });
  await shear(body, 0.5);
  const [expected, shown] = [
    rest.map((point) => point.add(vector(0.5 * shearMode(point.y - bounds.min[1])))),
    drawn(),
  ];
  expect(shown).toHaveLength(expected.length);
  expectAmong(expected, shown, tolerance);
  expectAmong(shown, expected, tolerance);

  root.removeBehavior(body);
  expectPoints(drawn(), rest, 1e-6);
  scene.getEngine().dispose();
}

const mirrorUnless = (rightHanded) => Matrix.Scaling(rightHanded ? 1 : -1, 1, 1);
const SWAP_Y_AND_Z = Matrix.FromValues(1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1);

describe("whatever the bake reads, the behaviour binds and deforms", () => {
  const check = (files, numRuns, expectation) =>
    fc.assert(fc.asyncProperty(files, fc.boolean(), expectation), { seed: 12, numRuns });

  test("from glTF", () =>
    check(gltfFiles, 80, async (file, rightHanded) =>
      expectBinding("file.glb", await writeGlb(file), rightHanded, mirrorUnless(rightHanded)),
    ));

  test("from OBJ", () =>
    check(objFiles, 20, (file, rightHanded) =>
      expectBinding("file.obj", writeObj(file), rightHanded, mirrorUnless(rightHanded)),
    ));

  test("from STL", () =>
    check(stlFiles, 10, (file, rightHanded) =>
      expectBinding("file.stl", writeStl(file), rightHanded, SWAP_Y_AND_Z),
    ));
});

describe("a compressed glTF file binds", () => {
  // Babylon would download its decoders.
  beforeAll(() => {
    const wasm = readFileSync(createRequire(import.meta.url).resolve("draco3dgltf/draco_decoder_gltf.wasm"));
    DracoDecoder.DefaultConfiguration = {
      numWorkers: 0,
      jsModule: draco.createDecoderModule,
      wasmUrl: "unused",
      wasmBinaryUrl: "unused",
      wasmBinary: wasm,
    };
    vi.spyOn(MeshoptCompression, "Default", "get").mockReturnValue({
      decodeGltfBufferAsync: (source, count, stride, ...how) =>
        MeshoptDecoder.decodeGltfBufferAsync(count, stride, source, ...how),
    });
  });

  test.for([
    ["Draco", withDraco],
    ["meshopt", withMeshopt],
  ])("with %s", async ([, compress]) => {
    const glb = await boxGlb((parts) => {
      compress(parts);
      parts.node.setRotation([0.1, 0.5, 0.7, 0.5]);
    });
    await expectBinding("compressed.glb", glb, false, mirrorUnless(false));
  });
});

test.for(["AnimatedMorphCube/AnimatedMorphCube.glb", "RiggedSimple/RiggedSimple.glb"])(
  "%s binds in the middle of its animation",
  async (name, context) => {
    needSharedMeshes(context);
    const scene = createScene();
    const root = await load(name, readFileSync(sharedMesh(name)), scene);
    const [animation] = scene.animationGroups;
    animation.pause().goToFrame(0.3 * animation.to);
    const body = await attach(root, { asset: shearAsset(await readMesh(sharedMesh(name))) });
    const posed = body.meshes.flatMap(drawnPoints);
    await shear(body, 0.5);
    const moves = body.meshes.flatMap(drawnPoints).map((point, i) => Vector3.Distance(point, posed[i]));
    const { min, max } = body.asset.info.bounds;
    expect(Math.max(...moves) / (max[1] - min[1])).toBeCloseTo(0.5, 2);
  },
);

describe("the pinned bottom of a symmetric STL file", () => {
  /** A square block, which fits its asset with Y and Z swapped or not. */
  const stl = binaryStl();
  for (let at = 96; at < stl.length; at += 50)
    for (const z of [at + 8, at + 20, at + 32]) stl.writeFloatLE((stl.readFloatLE(z) * 2) / 3, z);
  const path = save("block.stl", stl);

  /** Where in the world the middle of the pinned face is. */
  async function pinnedFace(recipe) {
    const asset = readAsset(shearAsset(await readMesh(path)), "block");
    const [region] = resolvePins(recipe, asset.info.bounds, asset.volume, 0.1);
    const info = { ...asset.info, recipe, pins: [{ region, sampleCount: 0 }] };
    const body = await attach(await load(path, stl, createScene()), {
      asset: writeAsset({ ...asset, info }),
    });
    const middle = vector(0.25, region.max[1] < 1 ? 0 : 1, region.max[2] < 1 ? 0 : 1);
    return (await body.getKinematicsAsync([middle]))[0].position;
  }

  test("is at the bottom in the scene", async () => {
    expectPoints([await pinnedFace(overrideRecipe(path, { pin: ["bottom"] }, "test"))], [vector(0.25, 0, 1)]);
  });

  test("is where it always was for a recipe without an up axis", async () => {
    const recipe = overrideRecipe({ mesh: path, pin: ["back"] }, {}, "test");
    expectPoints([await pinnedFace(recipe)], [vector(0.25, 1, 0)]);
  });
});
