// What a recipe can say of a character, and characters that other people made.
import { readFileSync } from "node:fs";
import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import "@babylonjs/loaders/glTF/2.0/index.js";
import { Document, NodeIO } from "@gltf-transform/core";
import { expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { DeformableBodyBehavior } from "../../plugin/index.js";
import { sizeOf } from "../../plugin/math/vec3.js";
import { bake } from "../../tools/index.js";
import { attach, createScene, largestGap, positionsOf, vector } from "../behavior/fixtures.js";
import { scratchFolder } from "../mesh/sample-files.js";
import { needSharedMeshes, sharedMesh } from "../support/shared-meshes.js";
import { buildLimb, createLimb, ELBOW, play } from "./limb.js";

/** Shakes the whole limb. Gives how far the flesh below 0.3 m and above 0.7 m has strayed. */
async function shake(asset) {
  const { mesh, upper } = createLimb(createScene());
  const rest = positionsOf(mesh);
  const body = await attach(mesh, { asset });
  const most = { low: 0, high: 0 };
  const watch = () =>
    positionsOf(mesh).forEach((value, i) => {
      const height = rest[i - (i % 3) + 1];
      const end = height < 0.3 ? "low" : height > 0.7 && "high";
      if (end) most[end] = Math.max(most[end], Math.abs(value - rest[i]));
    });
  await play(body, 0.8, (time) => (upper.position = vector(0.1 * (1 - Math.cos(9 * time)), 0, 0)), watch);
  return most;
}

const paint = (mesh) =>
  mesh.setVerticesData(
    "softness",
    [...positionsOf(mesh)].filter((_, i) => i % 3 === 1).map((y) => Number(y < ELBOW)),
    false,
    1,
  );

test.for([
  ["by bone", { bones: { fore: 0 } }],
  ["in a vertex attribute", { attribute: "softness" }],
])("flesh whose softness is 0 %s stays still while the rest wobbles", async ([, softness]) => {
  const { low, high } = await shake(await buildLimb({ softness, latentSize: 32 }, paint));
  expect(low).toBeGreaterThan(0.01);
  expect(high).toBeLessThan(0.05 * low);
});

test("a loose bone lets its flesh swing", async () => {
  const asset = await buildLimb({ looseBones: ["fore"], latentSize: 32 });
  expect(Math.max(...asset.info.pins.map(({ region }) => region.max[1]))).toBeLessThan(ELBOW + 0.1);
  const { low, high } = await shake(asset);
  expect(high).toBeGreaterThan(5 * low);
});

test.for([
  [{ softness: { bones: { elbow: 1 } } }, /softness\.bones names "elbow", which is no bone.*upper, fore/],
  [{ softness: { bones: { fore: -1 } } }, /softness\.bones\.fore/],
  [{ softness: { attribute: "color" } }, /"color", which no mesh of "limb" has. They have: .*position/],
  [{ looseBones: ["tail"] }, /looseBones names "tail"/],
  [{ looseBones: ["upper"] }, /holds nothing: every bone is loose/],
  [{ looseBones: ["fore"], pin: ["bottom"] }, /looseBones needs the pin "skeleton"/],
  [{ softness: { bones: { upper: 0 } } }, /hold nearly all/],
])("refuses %j, naming the cause", async ([recipe, cause]) => {
  await expect(buildLimb(recipe)).rejects.toMatchObject({
    code: "recipe-invalid",
    message: expect.stringMatching(cause),
  });
});

test("refuses weights on a bone that the skeleton lacks", async () => {
  const spoil = (mesh) =>
    mesh.setVerticesData(
      "matricesIndices",
      mesh.getVerticesData("matricesIndices").map((bone) => 7 * bone),
    );
  await expect(buildLimb({}, spoil)).rejects.toThrow(/weighted to bone 7, and its skeleton has 2/);
});

const { save } = scratchFolder();

async function saveLimb() {
  const { mesh } = createLimb(createScene());
  const document = new Document();
  const buffer = document.createBuffer();
  const accessor = (type, array) => document.createAccessor().setType(type).setArray(array).setBuffer(buffer);
  const primitive = document
    .createPrimitive()
    .setIndices(accessor("SCALAR", Uint16Array.from(mesh.getIndices())))
    .setAttribute("POSITION", accessor("VEC3", positionsOf(mesh)))
    .setAttribute("JOINTS_0", accessor("VEC4", Uint8Array.from(mesh.getVerticesData("matricesIndices"))))
    .setAttribute("WEIGHTS_0", accessor("VEC4", Float32Array.from(mesh.getVerticesData("matricesWeights"))));
  const fore = document.createNode("fore").setTranslation([0, ELBOW, 0]);
  const upper = document.createNode("upper").addChild(fore);
  const inverseBinds = [0, -ELBOW].flatMap((y) => [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, y, 0, 1]);
  const skin = document
    .createSkin()
    .addJoint(upper)
    .addJoint(fore)
    .setInverseBindMatrices(accessor("MAT4", Float32Array.from(inverseBinds)));
  const node = document
    .createNode("limb")
    .setMesh(document.createMesh().addPrimitive(primitive))
    .setSkin(skin);
  document.createScene().addChild(upper).addChild(node);
  return save("limb.glb", await new NodeIO().writeBinary(document));
}

test("the command finds the same bones in a glTF file", async () => {
  const recipe = { pin: ["skeleton"], looseBones: ["fore"], latentSize: 8 };
  const { asset } = await bake(await saveLimb(), { ...recipe, quality: "instant" });
  expect(readAsset(asset).info.pins).toEqual((await buildLimb(recipe)).info.pins);
  await expect(
    bake({ mesh: { box: { min: [0, 0, 0], max: [1, 1, 1] } }, pin: ["skeleton"] }),
  ).rejects.toThrow(/only a glTF file/);
});

test.for([
  ["Fox/glTF-Binary/Fox.glb", "Run"],
  ["CesiumMan/CesiumMan.glb"],
  ["RiggedSimple/RiggedSimple.glb"],
  ["kenney/character.glb", "walk", { recipe: { pin: ["skeleton"], material: "rubber" }, jiggle: 0.2 }],
])(
  "%s jiggles in its animation, at any frame rate, and sleeps in its pose",
  async ([file, name, options], context) => {
    needSharedMeshes(context);
    const scene = createScene();
    const pluginOptions = { gltf: { skipMaterials: true, animationStartMode: 0 } };
    const { meshes, animationGroups } = await ImportMeshAsync(readFileSync(sharedMesh(file)), scene, {
      pluginExtension: ".glb",
      pluginOptions,
    });
    const group = animationGroups.find((each) => each.name === name) ?? animationGroups[0];
    const body = new DeformableBodyBehavior({ ...options, worker: false, autoStep: false });
    meshes[0].addBehavior(body, true);
    await body.whenReadyAsync();
    const rests = body.meshes.map(positionsOf);
    const size = sizeOf(body.asset.info.bounds);
    const stray = () =>
      Math.max(...body.meshes.map((mesh, i) => largestGap(positionsOf(mesh), rests[i]))) / size;
    group.start().pause();
    const levels = [];
    for (const rate of [30, 60, 144]) {
      let squares = 0;
      const pose = (time) => group.goToFrame(group.from + ((60 * time) % (group.to - group.from)));
      await play(body, 3, pose, () => (squares += stray() ** 2), rate);
      levels.push(Math.sqrt(squares / (3 * rate)));
      await play(body, 3);
      expect(stray()).toBeLessThan(1e-3);
      expect(body.isSleeping).toBe(true);
    }
    await context.annotate(`${levels.map((level) => (100 * level).toFixed(2))}% of the size`);
    expect(levels[1]).toBeGreaterThan(0.003);
    expect(levels[1]).toBeLessThan(0.06);
    for (const level of levels) expect(Math.abs(level / levels[1] - 1)).toBeLessThan(0.2);
  },
);
