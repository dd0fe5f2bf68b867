import { Animation } from "@babylonjs/core/Animations/animation.js";
import "@babylonjs/core/Animations/animatable.js";
import { Ray } from "@babylonjs/core/Culling/ray.js";
import { Material } from "@babylonjs/core/Materials/material.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateLines } from "@babylonjs/core/Meshes/Builders/linesBuilder.js";
import { CreatePlane } from "@babylonjs/core/Meshes/Builders/planeBuilder.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { describe, expect, test } from "vitest";
import { TriangleTree } from "../../plugin/babylon/mesh/features/triangle-tree.js";
import { getDeformableWorld } from "../../plugin/index.js";
import { createRandom } from "../../plugin/math/random.js";
import { boxMesh } from "../../tools/mesh/primitives.js";
import {
  addBone,
  addMorph,
  blockAsset,
  createBlock,
  drawnPoints,
  expectBounds,
  expectPoints,
  flat,
  pointsOf,
  sheared,
  toPoints,
} from "./drawn.js";
import {
  attach,
  channelWorker,
  createCylinder,
  createMesh,
  createScene,
  largestGap,
  nextTask,
  positionsOf,
  render,
  shear,
  shearAsset,
  vector,
  WEDGE,
} from "./fixtures.js";

const soften = (node, options) => attach(node, { asset: blockAsset, ...options });
const namesOf = (meshes) => meshes.map(({ name }) => name);
const moved = (points, offset, factor = 1) => points.map((point) => point.add(offset(point).scale(factor)));
const pickAlongX = (scene, y) =>
  scene.pickWithRay(new Ray(vector(5, y, 0.01), vector(-1, 0, 0))).pickedPoint.x;

/** Makes a block soft, with `dress` called before that or after. */
async function dressed(when, dress) {
  const scene = createScene();
  const mesh = createBlock(scene);
  const rest = pointsOf(mesh);
  const early = when === "before" && (await dress(mesh, scene));
  const body = await soften(mesh);
  await shear(body, 0.2);
  const dressing = early || (await dress(mesh, scene));
  await shear(body, 0.5);
  return { scene, mesh, body, rest, ...dressing };
}

describe.for(["before", "after"])("added %s the behaviour", (when) => {
  const widen = ({ x }) => vector(x / 20);
  const lift = ({ y }) => vector(0, y / 25);

  test("morph targets add to the deformation, in what is drawn, bounded and picked", async () => {
    const { scene, mesh, body, rest, targets } = await dressed(when, (mesh, scene) => {
      const model = createBlock(scene);
      const base = positionsOf(model);
      model.dispose();
      return { targets: [addMorph(mesh, base, widen, 0), addMorph(mesh, base, lift, 0)] };
    });
    for (const [a, b] of [
      [1, 0],
      [0.3, 0.7],
      [-1, 1],
      [4, 1],
      [0, 0],
    ]) {
      [targets[0].influence, targets[1].influence] = [a, b];
      const expected = sheared(rest, 0.5).map((point, i) =>
        point.add(widen(rest[i]).scale(a)).add(lift(rest[i]).scale(b)),
      );
      expectPoints(drawnPoints(mesh), expected);
      expectPoints(toPoints(mesh.getPositionData(false, true)), expected);
      await body.stepAsync(0);
      expectBounds(mesh, expected);
      expect(pickAlongX(scene, 0.2 * (1 + b / 25))).toBeCloseTo(0.2 + a / 100 + 0.1, 2);
    }
    await shear(body, -0.5);
    expect(pickAlongX(scene, 0.2)).toBeCloseTo(0.1, 2);
  });

  test("a level of detail deforms with its master, and has its shape back when it is taken off", async () => {
    const { scene, mesh, body, rest, level, levelRest, geometry } = await dressed(when, (mesh, scene) => {
      const level = createBlock(scene, 3, "level");
      level.setVerticesData(
        "tangent",
        pointsOf(level).flatMap(() => [0, 1, 0, -1]),
      );
      // Babylon draws a level where its master is.
      level.position.x = 7;
      mesh.addLODLevel(1, level).addLODLevel(100, null);
      return { level, levelRest: pointsOf(level), geometry: level.geometry };
    });
    await render(scene);
    expect(mesh.getLOD(scene.activeCamera).name).toBe("level");
    expect(namesOf(body.meshes)).toEqual(["block", "level"]);
    expectPoints(pointsOf(level), sheared(levelRest, 0.5));
    expectBounds(mesh, sheared(rest, 0.5));
    const onSide =
      geometry.getVerticesData("normal").findIndex((value, i) => i % 3 === 0 && value === 1) / 3 + 5;
    const read = (kind, stride) => Vector3.FromArray(level.getVerticesData(kind), stride * onSide);
    expectPoints(
      [read("normal", 3), read("tangent", 4)],
      [vector(1, -0.5).normalize(), vector(0.5, 1).normalize()],
      0.02,
    );

    mesh.removeLODLevel(level);
    await shear(body, 1);
    expect([level.geometry === geometry, body.meshes.length]).toEqual([true, 1]);
    mesh.addLODLevel(1, level);
    await body.stepAsync(0);
    expectPoints(pointsOf(level), sheared(levelRest, 1));
    mesh.removeBehavior(body);
    expect(level.geometry === geometry).toBe(true);
  });

  test("skinning on the CPU poses the deformed shape, and leaves no dent behind", async () => {
    const offset = () => vector(0, 1, 0);
    const { scene, mesh, body, rest } = await dressed(when, async (mesh, scene) => {
      addBone(mesh).setPosition(offset());
      mesh.computeBonesUsingShaders = false;
      await render(scene);
      return {};
    });
    const expectPosed = async (points) => {
      for (let frame = 0; frame < 2; frame++) await render(scene);
      expectPoints(drawnPoints(mesh), moved(points, offset));
    };
    await expectPosed(sheared(rest, 0.5));
    expectBounds(mesh, moved(sheared(rest, 0.5), offset));
    for (const [useShaders, amount] of [
      [true, 1],
      [false, -0.5],
    ]) {
      mesh.computeBonesUsingShaders = useShaders;
      await shear(body, amount);
      await expectPosed(sheared(rest, amount));
    }
    mesh.removeBehavior(body);
    await expectPosed(rest);
  });
});

test("a sleeping body keeps its shape when its skinning moves to the CPU", async () => {
  const scene = createScene();
  const mesh = createBlock(scene);
  const rest = pointsOf(mesh);
  const body = await soften(mesh);
  await shear(body, 0.5);
  addBone(mesh).setPosition(vector(0, 1, 0));
  mesh.computeBonesUsingShaders = false;
  scene.render();
  await body.stepAsync(0);
  await render(scene);
  expectPoints(
    drawnPoints(mesh),
    moved(sheared(rest, 0.5), () => vector(0, 1, 0)),
  );
});

describe("morph targets", () => {
  const stretch = ({ y }) => vector(0, y, 0);
  const TALL = boxMesh([-0.2, 0, -0.1], [0.2, 0.75, 0.1]);

  test("stay the game's own: the manager, its clones and its other meshes show no trace of the body", async () => {
    const mesh = createBlock(createScene());
    const rest = pointsOf(mesh);
    const target = addMorph(mesh, flat(rest), stretch, 0);
    const manager = Object.assign(mesh.morphTargetManager, { numMaxInfluencers: 1 });
    const [rigid, soft] = [mesh.clone("rigid"), mesh.clone("soft")];
    const bodies = [await soften(mesh), await soften(soft)];
    await shear(bodies[1], 0.5);
    target.influence = 1;
    const second = addMorph(mesh, flat(rest), () => vector(0, 0, 0.1), 1);
    mesh.removeBehavior(bodies[0]);
    await bodies[1].stepAsync(0);

    const morphed = (points) => points.map((point, i) => point.add(vector(0, rest[i].y, 0.1)));
    for (const other of [mesh, rigid]) expectPoints(drawnPoints(other), morphed(rest), 1e-6);
    expectPoints(drawnPoints(soft), morphed(sheared(rest, 0.5)));
    expect(soft.morphTargetManager).toBe(manager);
    expect([manager.getTarget(0), manager.getTarget(1), manager.getTarget(2)]).toEqual([
      target,
      second,
      undefined,
    ]);
    expect([manager.numTargets, manager.clone().numTargets, manager.serialize().targets.length]).toEqual([
      2, 2, 2,
    ]);
    expect(manager.numMaxInfluencers).toBe(2);
    soft.removeBehavior(bodies[1]);
    expect([manager.numInfluencers, manager.numMaxInfluencers]).toEqual([2, 1]);
  });

  test.for([
    ["none", 0, 0.8],
    ["those of the animation's first key", 0.5, 0.9],
    ["the present ones", 0.5, 0.5],
  ])("bind in mid-animation, if the baked weights were %s", async ([, baked, present]) => {
    const mesh = createBlock(createScene());
    const rest = pointsOf(mesh);
    const target = addMorph(mesh, flat(rest), stretch, present);
    const animation = new Animation("weight", "influence", 60, Animation.ANIMATIONTYPE_FLOAT);
    animation.setKeys([
      { frame: 0, value: present === baked ? 1 : 0.5 },
      { frame: 60, value: 1 },
    ]);
    target.animations.push(animation);
    const body = await soften(mesh, { asset: baked ? shearAsset(TALL) : blockAsset });
    expectPoints(drawnPoints(mesh), moved(rest, stretch, present), 1e-6);
    target.influence = baked;
    await shear(body, 0.5);
    expectPoints(drawnPoints(mesh), sheared(moved(rest, stretch, baked), 0.5));
  });
});

test("through the worker, an animated morph and a level that comes late wobble as a plain twin does", async () => {
  const scene = createScene();
  scene.useConstantAnimationDeltaTime = true;
  const [mesh, twin, level] = [createCylinder(scene), createCylinder(scene), createCylinder(scene)];
  const rest = positionsOf(mesh);
  const options = { createWorker: channelWorker().createWorker, autoStep: true };
  for (const body of [await attach(mesh, options), await attach(twin, options)])
    body.poke({ point: vector(-0.1, 0.4, 0), impulse: vector(3 * body.typicalImpulse) });
  const target = addMorph(mesh, rest, () => vector(0, 0, 0.05), 0);
  Animation.CreateAndStartAnimation(
    "weight",
    target,
    "influence",
    60,
    6,
    0,
    1,
    Animation.ANIMATIONLOOPMODE_CONSTANT,
    undefined,
    undefined,
    scene,
  );
  mesh.addLODLevel(1, level);
  const { statistics } = getDeformableWorld(scene);
  for (let frame = 0; frame < 10 || mesh.behaviors[0].meshes.length < 2; frame++) {
    const { frames } = statistics;
    await render(scene);
    while (statistics.frames === frames) await nextTask();
  }
  expect(target.influence).toBe(1);
  expect(largestGap(positionsOf(twin), rest)).toBeGreaterThan(0.02);
  expectPoints(
    drawnPoints(mesh),
    moved(drawnPoints(twin), () => vector(0, 0, 0.05)),
    1e-5,
  );
  expectPoints(pointsOf(level), pointsOf(twin), 1e-5);
});

describe("levels of detail", () => {
  test("that face the camera stay rigid, and children that are levels do not spoil the fit", async () => {
    const scene = createScene();
    const [mesh, level, impostor] = [
      createBlock(scene),
      createBlock(scene, 1, "level"),
      CreatePlane("impostor", {}, scene),
    ];
    level.parent = impostor.parent = mesh;
    level.position.x = 3;
    impostor.billboardMode = TransformNode.BILLBOARDMODE_ALL;
    mesh.addLODLevel(1, level).addLODLevel(9, impostor);
    expect(namesOf((await soften(mesh)).meshes)).toEqual(["block", "level"]);
  });

  test("that are bodies of their own are left to those", async () => {
    const scene = createScene();
    const [mesh, level] = [createBlock(scene), createBlock(scene, 1, "level")];
    const rest = pointsOf(level);
    mesh.addLODLevel(1, level);
    const bodies = await Promise.all([soften(mesh), soften(level)]);
    await shear(bodies[1], 0.5);
    expect(bodies.map(({ meshes }) => namesOf(meshes))).toEqual([["block"], ["level"]]);
    expectPoints(pointsOf(level), sheared(rest, 0.5));
  });

  test("that cannot be read are reported once, and the body goes on", async () => {
    const scene = createScene();
    const [mesh, level] = [createBlock(scene), createBlock(scene, 1, "broken")];
    const body = await soften(mesh);
    const errors = [];
    body.onErrorObservable.add(({ message }) => errors.push(message));
    level.setVerticesData("position", positionsOf(level).fill(NaN));
    mesh.addLODLevel(1, level);
    await shear(body, 0.5);
    expect([errors, body.isReady]).toEqual([['The mesh "broken" has a vertex that is not finite.'], true]);
  });

  test("that come late find their nearest triangles as a search through all of them does", () => {
    const random = createRandom(5);
    const point = () => vector(random(), random(), random()).scale(50);
    const corners = Array.from({ length: 200 }, point).flatMap((at) =>
      [0, 1, 2].map(() => at.add(point().scale(0.2))),
    );
    const tree = new TriangleTree(
      flat(corners),
      corners.map((_, i) => i),
    );
    for (const at of Array.from({ length: 100 }, point)) {
      const distanceTo = (triangle) => {
        const closest = new Vector3();
        Vector3.ProjectOnTriangleToRef(at, ...corners.slice(3 * triangle, 3 * triangle + 3), closest);
        return Vector3.Distance(at, closest);
      };
      const least = Math.min(...Array.from({ length: 200 }, (_, i) => distanceTo(i)));
      expect(distanceTo(tree.nearest(at.asArray()))).toBeCloseTo(least, 3);
    }
  });
});

describe("the surface that a traction pulls on", () => {
  const withMode = (mesh, fillMode) =>
    Object.assign(mesh, {
      material: Object.assign(new StandardMaterial("material", mesh.getScene()), { fillMode }),
    });
  const wedge = (scene, triangles, fillMode) => withMode(createMesh(scene).setIndices(triangles), fillMode);

  async function speedUnderTraction(...builders) {
    const scene = createScene();
    const root = new TransformNode("root", scene);
    for (const build of builders) build(scene).parent = root;
    const body = await attach(root, { asset: shearAsset(WEDGE, { free: true }), gravityFactor: 0 });
    body.applyTraction({ center: vector(), radius: 5 }, vector(10));
    await body.stepAsync(0.1);
    return body.getLinearVelocity().x;
  }

  test.for([
    ["a strip", [(scene) => wedge(scene, [0, 1, 2, 3, 0, 1], Material.TriangleStripDrawMode)]],
    [
      "a fan and a list",
      [
        (scene) => wedge(scene, [0, 1, 2, 3, 1], Material.TriangleFanDrawMode),
        (scene) => wedge(scene, [1, 3, 2], 0),
      ],
    ],
    ["a list beside lines", [createMesh, (scene) => wedge(scene, [0, 1, 2, 3], Material.LineListDrawMode)]],
    ["a list with a level of detail", [(scene) => createMesh(scene).addLODLevel(1, createMesh(scene))]],
  ])("is the same for %s as for a list", async ([, builders]) => {
    const expected = await speedUnderTraction(createMesh);
    expect(expected).toBeGreaterThan(0.01);
    expect((await speedUnderTraction(...builders)) / expected).toBeCloseTo(1, 2);
  });
});

test("a LinesMesh on the body deforms, and one that reaches beyond it is carried", async () => {
  const scene = createScene();
  const mesh = createBlock(scene);
  const [seam, beam] = [0.5, 3].map((y) =>
    CreateLines("lines", { points: [vector(0.2), vector(0.2, y)] }, scene),
  );
  seam.parent = beam.parent = mesh;
  await shear(await soften(mesh), 0.5);
  expectPoints(
    [...pointsOf(seam), ...pointsOf(beam)],
    [vector(0.2), vector(0.45, 0.5), vector(0.2), vector(0.2, 3)],
  );
});

test("a cloud of points binds by all its vertices", async () => {
  const mesh = createBlock(createScene());
  const rest = pointsOf(mesh);
  mesh.material = Object.assign(new StandardMaterial("points"), { fillMode: Material.PointListDrawMode });
  await shear(await soften(mesh), 0.5);
  expectPoints(pointsOf(mesh), sheared(rest, 0.5));
});

describe("thin instances", () => {
  const halves = () => [0, 0.25].map((y) => Matrix.Scaling(1, 0.5, 1).multiply(Matrix.Translation(0, y, 0)));

  /** The colour that each vertex is drawn in. */
  const colorsOf = (mesh) =>
    pointsOf(mesh).map((_, vertex) => {
      const color = [...mesh.getVerticesData("color").slice(4 * vertex, 4 * vertex + 4)];
      const tint = [1, 1, 1, 1];
      mesh.instancedBuffers?.instanceColor.toArray(tint, 0);
      return color.map((value, i) => value * tint[i]).join();
    });

  test.for([
    ["as one mesh", false, 1],
    ["as a mesh each, if they are morphed", true, 2],
  ])("inside one body deform %s, keep their colours, and come back", async ([, isMorphed, meshCount]) => {
    const scene = createScene();
    const mesh = createBlock(scene);
    mesh.setVerticesData(
      "color",
      pointsOf(mesh).flatMap(() => [0.5, 1, 1, 1]),
    );
    if (isMorphed) addMorph(mesh, positionsOf(mesh), () => vector(1), 0);
    mesh.thinInstanceSetBuffer("matrix", flat(halves()), 16);
    mesh.thinInstanceSetBuffer("color", Float32Array.of(1, 0, 0, 1, 0, 1, 0, 1), 4, false);
    const rest = drawnPoints(mesh);
    const body = await soften(mesh);
    await shear(body, 0.5);
    expect(body.meshes.length).toBe(meshCount);
    expectPoints(body.meshes.flatMap(drawnPoints), sheared(rest, 0.5));
    expect(pickAlongX(scene, 0.4)).toBeCloseTo(0.4, 2);
    mesh.thinInstanceSetAttributeAt("color", 1, [0, 1, 0.5, 1]);
    expect(body.meshes.flatMap(colorsOf)).toEqual(
      rest.map((_, i) => (2 * i < rest.length ? "0.5,0,0,1" : "0,1,0.5,1")),
    );
    mesh.removeBehavior(body);
    expect([namesOf(scene.meshes), scene.geometries.length, mesh.isVisible]).toEqual([["block"], 1, true]);
    expectPoints(drawnPoints(mesh), rest, 1e-9);
  });

  test("made of a soft mesh are all within its bounds", async () => {
    const mesh = createBlock(createScene());
    const body = await soften(mesh);
    mesh.thinInstanceSetBuffer("matrix", flat([Matrix.Identity(), Matrix.Translation(4, 0, 0)]), 16);
    for (const amount of [1, 0.2]) {
      await shear(body, amount);
      expectBounds(mesh, drawnPoints(mesh));
      expect(mesh.getBoundingInfo().maximum.x).toBeCloseTo(4.2 + amount / 2, 2);
    }
  });

  test.for([
    [[Matrix.Identity(), Matrix.Translation(4, 0, 0)], /4\.4 × 0\.5 × 0\.2.*count as parts of one body/],
    [Array(10_000).fill(Matrix.Identity()), /540000 vertices.*limit is 500000/],
    [Array(1001).fill(Matrix.Identity()), /1001 thin instances.*submeshes.*1000/, 2],
  ])(
    "that are not one body are refused, and left as they were: %#",
    async ([matrices, message, subMeshes = 1]) => {
      const scene = createScene();
      const mesh = createBlock(scene);
      mesh.subdivide(subMeshes);
      mesh.thinInstanceSetBuffer("matrix", flat(matrices), 16);
      await expect(soften(mesh)).rejects.toMatchObject({
        code: "mesh-invalid",
        message: expect.stringMatching(message),
      });
      expect([scene.meshes.length, mesh.isVisible]).toEqual([1, true]);
    },
  );
});
