import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import "@babylonjs/loaders/glTF/2.0/index.js";
import "@babylonjs/loaders/OBJ/index.js";
import "@babylonjs/loaders/STL/index.js";
import { Document, NodeIO } from "@gltf-transform/core";
import { afterAll, describe, expect, test } from "vitest";
import { attachDeformablesAsync } from "../../plugin/index.js";
import { boundsOf, sizeOf } from "../../plugin/math/vec3.js";
import { readMesh } from "../../tools/mesh/read-mesh.js";
import { needSharedMeshes, sharedMesh } from "../support/shared-meshes.js";
import {
  add,
  attach,
  channelWorker,
  createCylinder,
  createMesh,
  createScene,
  expectNear,
  largestGap,
  positionsOf,
  serveFiles,
  shear,
  shearAsset,
  vector,
  WEDGE,
  worldPoints,
} from "./fixtures.js";

const folder = mkdtempSync(join(tmpdir(), "deformable-binding-"));
afterAll(() => rmSync(folder, { recursive: true }));
const wedgeAsset = shearAsset();

function save(name, contents) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

async function load(path, scene) {
  let bytes = readFileSync(path);
  if (extname(path) === ".gltf") {
    const json = JSON.parse(bytes);
    for (const buffer of json.buffers.filter(({ uri }) => !uri.startsWith("data:")))
      buffer.uri = `data:application/octet-stream;base64,${readFileSync(join(dirname(path), buffer.uri), "base64")}`;
    bytes = JSON.stringify(json);
  }
  const isText = [".gltf", ".obj", ".stl"].includes(extname(path));
  const { meshes } = await ImportMeshAsync(isText ? `data:${bytes}` : new Uint8Array(bytes), scene, {
    pluginExtension: extname(path),
    pluginOptions: { gltf: { skipMaterials: true, animationStartMode: 0 }, obj: { skipMaterials: true } },
  });
  return meshes[0];
}

/** The wedge in two primitives without normals, under two nodes with transforms; `twice` adds an instance. */
async function wedgeGlb({ twice = false, extras = [] } = {}) {
  const document = new Document();
  const buffer = document.createBuffer();
  const accessor = (type, array) => document.createAccessor().setType(type).setArray(array).setBuffer(buffer);
  const mesh = document.createMesh();
  for (const half of [WEDGE.triangles.slice(0, 6), WEDGE.triangles.slice(6)]) {
    const primitive = document.createPrimitive().setAttribute("POSITION", accessor("VEC3", WEDGE.positions));
    mesh.addPrimitive(primitive.setIndices(accessor("SCALAR", half)));
  }
  const inner = document.createNode("inner").setMesh(mesh);
  inner.setTranslation([0.3, 0.1, 0]).setRotation([0, 0.6, 0, 0.8]).setScale([2, 2, 2]);
  const outer = document.createNode("outer").setRotation([0.28, 0, 0, 0.96]).addChild(inner);
  if (twice) outer.addChild(document.createNode("twin").setMesh(mesh).setScale([-1, 2, 1]));
  const scene = document.createScene().addChild(outer);
  extras.forEach((deformable, i) =>
    scene.addChild(document.createNode(`toy${i}`).setMesh(mesh).setExtras({ deformable })),
  );
  return save("wedge.glb", await new NodeIO().writeBinary(document));
}

/**
 * Shears a body, and checks every vertex against the file's coordinates. `axes` are the file's X and Y in the space
 * of `frame`, whose origin is the file's.
 */
async function expectShear(body, mesh, axes, frame) {
  const { min } = boundsOf(mesh.positions);
  const tolerance = 1e-3 * sizeOf(boundsOf(mesh.positions));
  const toFrame = frame.computeWorldMatrix(true).clone().invert();
  const points = () =>
    body.meshes.flatMap(worldPoints).map((point) => Vector3.TransformCoordinates(point, toFrame));
  const rest = points();
  await shear(body, 0.5);
  const errors = points().map((point, i) =>
    Vector3.Distance(point, rest[i].add(axes[0].scale(0.5 * (rest[i].dot(axes[1]) - min[1])))),
  );
  expect(errors.length).toBeGreaterThan(0);
  expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(tolerance);
}

const AS_IS = [vector(1, 0, 0), vector(0, 1, 0)];

function placeSomewhere(node) {
  const parent = (node.parent = new TransformNode("parent", node.getScene()));
  parent.position.set(4, -2, 1);
  parent.rotation.set(0.3, 2, 0.1);
  parent.scaling.set(3, 2, 3);
  return parent;
}

describe.for([false, true])("in a scene with rightHanded %s", (rightHanded) => {
  test.for(["__root__", "outer", "inner", "parent"])("glTF binds on %s", async (name) => {
    const scene = createScene({ rightHanded });
    const path = await wedgeGlb();
    const [root, mesh] = [await load(path, scene), await readMesh(path)];
    placeSomewhere(root);
    root.position.set(1, 2, 3);
    const body = await attach(scene.getNodeByName(name), { asset: shearAsset(mesh) });
    await expectShear(body, mesh, AS_IS, root);
    expect(body.meshes.map((part) => part.isVerticesDataPresent("normal"))).toEqual([false, false]);
  });

  test("OBJ and STL bind", async () => {
    const corners = [...WEDGE.triangles].map((i) => WEDGE.positions.slice(3 * i, 3 * i + 3).join(" "));
    const faces = [0, 3, 6, 9].map((i) => corners.slice(i, i + 3));
    const obj = faces
      .map((face, i) => `v ${face.join("\nv ")}\nf ${3 * i + 1} ${3 * i + 2} ${3 * i + 3}\n`)
      .join("");
    const facets = faces.map(
      (face) => `facet normal 0 1 0\nouter loop\nvertex ${face.join("\nvertex ")}\nendloop\nendfacet\n`,
    );
    for (const [path, axes] of [
      [save("wedge.obj", obj), [vector(rightHanded ? 1 : -1), vector(0, 1, 0)]],
      [save("wedge.stl", `solid wedge\n${facets.join("")}endsolid wedge\n`), [vector(1), vector(0, 0, 1)]],
    ]) {
      const mesh = await load(path, createScene({ rightHanded }));
      const frame = placeSomewhere(mesh);
      await expectShear(await attach(mesh, { asset: wedgeAsset }), WEDGE, axes, frame);
    }
  });
});

test("a glTF file's repeated, mirrored mesh deforms as two parts", async () => {
  const path = await wedgeGlb({ twice: true });
  const [root, mesh] = [await load(path, createScene()), await readMesh(path)];
  const body = await attach(root, { asset: shearAsset(mesh) });
  expect(body.meshes).toHaveLength(4);
  await expectShear(body, mesh, AS_IS, root);
});

test.for([
  "Avocado/glTF/Avocado.gltf",
  "Avocado/glTF-Quantized/Avocado.gltf",
  "BoxInterleaved/glTF-Binary/BoxInterleaved.glb",
  "Fox/glTF-Binary/Fox.glb",
  "kenney/character.glb",
])("%s binds on its root and on the node below", async (name, context) => {
  needSharedMeshes(context);
  const mesh = await readMesh(sharedMesh(name));
  const asset = shearAsset(mesh);
  const root = await load(sharedMesh(name), createScene());
  const meshes = root.getChildMeshes();
  const before = meshes.map(positionsOf);
  for (const node of [
    root,
    root.getChildren().find((child) => meshes.every((part) => part === child || part.isDescendantOf(child))),
  ]) {
    const body = await attach(node, { asset });
    await expectShear(body, mesh, AS_IS, root);
    node.removeBehavior(body);
    expect(meshes.map(positionsOf)).toEqual(before);
  }
});

const model = (file) => fileURLToPath(new URL(`../../models/${file}`, import.meta.url));

test("the baked jelly sways alike on both solvers", async () => {
  const asset = readFileSync(model("jelly.onnx"));
  const sways = [];
  for (const solver of ["cubature", "grid"]) {
    const root = await load(model("jelly.glb"), createScene());
    const body = await attach(root, { asset, solver });
    const rest = body.meshes.flatMap(worldPoints);
    const point = rest.reduce((best, next) => (next.x + next.y > best.x + best.y ? next : best));
    body.poke({ point, impulse: vector(-body.typicalImpulse / 2) });
    // At the top of the swing, where it does not matter that `cubature` shows its motion a step late.
    await body.stepAsync(11 / 60);
    sways.push(body.meshes.flatMap(worldPoints).reduce((sum, moved, i) => sum + rest[i].x - moved.x, 0));
  }
  expect(Math.abs(sways[1] / sways[0] - 1)).toBeLessThan(0.2);
});

test.for(["jelly", "bear"])("the baked %s dents where it is poked, under a mirrored root", async (name) => {
  const root = await load(model(`${name}.glb`), createScene());
  const body = await attach(root, { asset: readFileSync(model(`${name}.onnx`)), gravityFactor: 0 });
  const rest = body.meshes.flatMap(worldPoints);
  const shape = positionsOf(body.meshes[0]);
  const point = rest.reduce((best, next) => (next.x + next.y > best.x + best.y ? next : best));
  body.poke({ point, impulse: vector(-body.typicalImpulse) });
  await body.stepAsync(0.1);
  const size = sizeOf(body.asset.info.bounds);
  const moves = body.meshes.flatMap(worldPoints).map((moved, i) => rest[i].x - moved.x);
  expect(moves[rest.indexOf(point)]).toBeGreaterThan(0.6 * Math.max(...moves));
  expect(largestGap(positionsOf(body.meshes[0]), shape)).toBeGreaterThan(0.01 * size);
  expect([body.solver, body.isFree]).toEqual(["cubature", name === "bear"]);
});

test("normals and tangents follow the deformation, in a mirrored mesh's own space", async () => {
  const mirrored = { ...WEDGE, positions: WEDGE.positions.map((value, i) => (i % 3 ? value : -value)) };
  const mesh = createMesh(createScene(), mirrored);
  mesh.setVerticesData("normal", Array(4).fill([1, 0, 0]).flat());
  mesh.setVerticesData("tangent", Array(4).fill([0, 1, 0, -1]).flat());
  await shear(await attach(mesh, { asset: wedgeAsset }), 0.5);
  expectNear(Vector3.FromArray(mesh.getVerticesData("normal"), 3), vector(1, 0.5, 0).normalize());
  expectNear(Vector3.FromArray(mesh.getVerticesData("tangent"), 4), vector(-0.5, 1, 0).normalize());
  expect(mesh.getVerticesData("tangent")[7]).toBe(-1);
});

test("clones keep their shape, and detaching gives the shared geometry back", async () => {
  const scene = createScene();
  const mesh = createMesh(scene);
  const { geometry } = mesh;
  const earlier = mesh.clone("earlier");
  const body = await attach(mesh, { asset: wedgeAsset });
  await shear(body, 2);
  const later = mesh.clone("later");
  expect(largestGap(positionsOf(mesh), WEDGE.positions)).toBeCloseTo(1);
  expect([earlier, later].map(positionsOf)).toEqual([WEDGE.positions, WEDGE.positions]);
  mesh.removeBehavior(body);
  expect(mesh.geometry).toBe(geometry);
  expect(mesh.getBoundingInfo().maximum.x).toBeCloseTo(0.7);
  expect(scene.geometries).toHaveLength(1);

  mesh.addBehavior(body);
  await shear(body, 2);
  earlier.dispose();
  later.dispose();
  mesh.removeBehavior(body);
  expect(positionsOf(mesh)).toEqual(WEDGE.positions);
  expect(scene.geometries).toHaveLength(1);
});

test.for(["instance", "source"])(
  "a deformed %s leaves the other alone, and casts a shadow",
  async (which) => {
    const scene = createScene();
    const source = createMesh(scene);
    const pair = { source, instance: source.createInstance("instance") };
    const mesh = pair[which];
    mesh.position.x = 5;
    const shadows = new ShadowGenerator(
      16,
      new DirectionalLight("sun", vector(0, -1, 0), scene),
    ).addShadowCaster(mesh);
    const body = await attach(mesh, { asset: wedgeAsset });
    await expectShear(body, WEDGE, AS_IS, mesh);
    expect(positionsOf(source)).toEqual(WEDGE.positions);
    expect(Object.values(pair).filter(({ isVisible }) => !isVisible)).toEqual([mesh]);
    expect(shadows.getShadowMap().renderList).toContain(body.meshes[0]);
    mesh.removeBehavior(body);
    expect([mesh.isVisible, scene.meshes.length, shadows.getShadowMap().renderList.length]).toEqual([
      true,
      2,
      1,
    ]);
  },
);

test("an instance made of a deformed mesh starts its own body at rest", async () => {
  const source = createMesh(createScene());
  await shear(await attach(source, { asset: wedgeAsset }), 2);
  const body = await attach(source.createInstance("late"), { asset: wedgeAsset });
  expect(positionsOf(body.meshes[0])).toEqual(WEDGE.positions);
});

test("children that are not of the asset are carried, and other bodies keep their meshes", async () => {
  const scene = createScene();
  const [cylinder, hat, label] = [createCylinder(scene), createMesh(scene), CreateBox("label", {}, scene)];
  hat.parent = label.parent = cylinder;
  const bodies = [add(cylinder), add(hat, { asset: wedgeAsset })];
  await Promise.all(bodies.map((body) => body.whenReadyAsync()));
  expect(bodies.map(({ meshes }) => meshes.map(({ name }) => name))).toEqual([["cylinder"], ["wedge"]]);
  await expect(attach(hat, { asset: wedgeAsset })).rejects.toThrow(/another deformable body/);
});

test("bodies share an asset and equal meshes, and a denser mesh fits too", async () => {
  const scene = createScene();
  const link = channelWorker();
  const meshes = [
    createCylinder(scene),
    createCylinder(scene),
    createCylinder(scene, { tessellation: 96, subdivisions: 20 }),
  ];
  meshes[1].position.x = 3;
  await Promise.all(meshes.map((mesh) => attach(mesh, { createWorker: link.createWorker })));
  expect(["addAsset", "addMesh", "addBody"].map((method) => link.callsTo(method).length)).toEqual([1, 2, 3]);
});

test("blending falls back to the CPU where the engine has no GPU, and says so", async () => {
  const body = await attach(createMesh(createScene()), { asset: wedgeAsset, blend: "gpu" });
  expect(body.blend).toBe("cpu");
  await expectShear(body, WEDGE, AS_IS, body.attachedNode);
});

test("a mesh that does not fit is refused with both sizes, and left as it was", async () => {
  const scene = createScene();
  const mesh = createCylinder(scene, { diameter: 1, height: 2 });
  const { geometry } = mesh;
  await expect(attach(mesh)).rejects.toMatchObject({
    code: "mesh-mismatch",
    message: expect.stringMatching(/1 × 2 × 1\).*0\.2 × 0\.4 × 0\.2\)/),
  });
  expect(mesh.geometry).toBe(geometry);
  const box = CreateBox("box", { width: 0.6, height: 0.5, depth: 0.4 }, scene);
  await expect(attach(box, { asset: wedgeAsset })).rejects.toMatchObject({ code: "mesh-mismatch" });
  await expect(attach(new TransformNode("empty", scene))).rejects.toMatchObject({ code: "mesh-invalid" });
});

test("one call attaches the nodes that name an asset in their extras", async () => {
  const { url, requests } = await serveFiles({ "/toys/wedge.onnx": (response) => response.end(wedgeAsset) });
  const scene = createScene();
  const extras = [
    "wedge.onnx",
    { asset: "wedge.onnx", stiffness: 3 },
    { asset: "wedge.onnx", worker: true },
    "lost.onnx",
  ];
  await load(await wedgeGlb({ extras }), scene);
  const options = { rootUrl: `${url}/toys`, worker: false, backend: "wasm", stiffness: 2 };
  const { bodies, failures } = await attachDeformablesAsync(scene, options);
  expect(bodies.map((body) => [body.attachedNode.name, body.stiffness])).toEqual([
    ["toy0", 2],
    ["toy1", 3],
  ]);
  expect(failures.map(({ node, error }) => [node.name, error.code])).toEqual([
    ["toy2", "invalid-argument"],
    ["toy3", "asset-unavailable"],
  ]);
  expect(requests.sort()).toEqual(["/toys/lost.onnx", "/toys/wedge.onnx"]);
  expect((await attachDeformablesAsync(scene, options)).bodies).toEqual([]);
});
