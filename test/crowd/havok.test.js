import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { PhysicsCharacterController } from "@babylonjs/core/Physics/v2/characterController.js";
import { PhysicsMotionType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import {
  PhysicsShapeBox,
  PhysicsShapeCapsule,
  PhysicsShapeSphere,
} from "@babylonjs/core/Physics/v2/physicsShape.js";
import { describe, expect, test } from "vitest";
import {
  addBody,
  addCrowd,
  addRigid,
  ASSETS,
  at,
  createScene,
  displacementOf,
  enableHavok,
} from "./fixtures.js";
import { FRAME, play, positionsOf, row, surfaceOf, vector } from "./fixtures.js";

async function havokScene() {
  const scene = createScene();
  await enableHavok(scene);
  return scene;
}

const addFloor = (scene) =>
  addRigid(
    scene,
    new PhysicsShapeBox(vector(), new Quaternion(), vector(50, 1, 50), scene),
    vector(0, -0.5, 0),
    PhysicsMotionType.STATIC,
  );

/** Each reaches 0.15 m along X. With the signed distance from an offset to it. */
const TURN = Quaternion.RotationAxis(vector(1, 0, 0), 0.5);
const SHAPES = {
  sphere: [(scene) => new PhysicsShapeSphere(vector(), 0.15, scene), (p) => p.length() - 0.15],
  capsule: [
    (scene) => new PhysicsShapeCapsule(vector(0, 0, -1), vector(0, 0, 1), 0.15, scene),
    (p) => Math.hypot(p.x, p.y) - 0.15,
  ],
  box: [
    (scene) => new PhysicsShapeBox(vector(), TURN, vector(0.3, 0.2, 0.6), scene),
    (p) =>
      Math.max(
        ...p
          .applyRotationQuaternion(TURN.conjugate())
          .asArray()
          .map((x, i) => Math.abs(x) - [0.15, 0.1, 0.3][i]),
      ),
  ],
};

describe("pinned instances", () => {
  test.each(Object.keys(SHAPES))(
    "give way to a %s, sleep against it, and spring back when it goes",
    async (name) => {
      const [createShape, distanceTo] = SHAPES[name];
      const scene = await havokScene();
      addFloor(scene);
      const crowd = await addCrowd(scene, ASSETS.cube, [at(), at(0, 0, 3)], { damping: 8 });
      const rigid = addRigid(scene, createShape(scene), vector(-0.4, 0.33, 0));
      // It ends 8 cm inside the cube's rest shape.
      rigid.setLinearVelocity(vector(0.26, 0, 0));
      await play(scene, 30);
      rigid.setLinearVelocity(vector());
      await play(scene, 150);
      const center = rigid.transformNode.position;
      const depthOf = (points) => -Math.min(...points.map((point) => distanceTo(point.subtract(center))));
      expect(depthOf(surfaceOf(ASSETS.cube))).toBeGreaterThan(0.06);
      const depth = depthOf(await positionsOf(crowd, 0, surfaceOf(ASSETS.cube)));
      expect(Math.abs(depth)).toBeLessThan(0.012);
      expect(crowd.awakeCount).toBe(0);
      expect(await displacementOf(crowd, 1, at(0, 0, 3))).toBeLessThan(1e-6);
      rigid.dispose();
      await play(scene, 120);
      expect(await displacementOf(crowd, 0, at())).toBeLessThan(5e-4);
    },
  );

  test("feel a body wherever they are moved to, although the mesh's bounds are not kept up", async () => {
    const scene = await havokScene();
    const crowd = await addCrowd(scene, ASSETS.cube, [at()]);
    crowd.attachedNode.doNotSyncBoundingInfo = true;
    crowd.teleport(0, at(50));
    addRigid(scene, SHAPES.sphere[0](scene), vector(49.7, 0.3, 0));
    await play(scene, 10);
    expect(await displacementOf(crowd, 0, at(50))).toBeGreaterThan(0.005);
  });

  test("ignore what their masks leave out", async () => {
    const scene = await havokScene();
    const crowd = await addCrowd(scene, ASSETS.cube, [at()], { collideMask: 1 });
    const shape = Object.assign(SHAPES.sphere[0](scene), { filterMembershipMask: 2 });
    addRigid(scene, shape, vector(-0.3, 0.3, 0));
    await play(scene, 10);
    expect(await displacementOf(crowd, 0, at())).toBe(0);
    shape.filterMembershipMask = 1;
    await play(scene, 10);
    expect(await displacementOf(crowd, 0, at())).toBeGreaterThan(0.005);
  });

  test.each(["antenna", "bear"])(
    "the %s bends under a character that walks right over it, and stands up",
    async (name) => {
      const scene = await havokScene();
      const asset = ASSETS[name];
      const { min, max } = asset.info.bounds;
      const height = max[1] - min[1];
      const crowd = await addCrowd(scene, asset, [at(0, -min[1], 0)]);
      const walker = new PhysicsCharacterController(
        vector(-1, 0.85, 0.02),
        { capsuleHeight: 1.7, capsuleRadius: 0.3 },
        scene,
      );
      let most = 0;
      for (let frame = 0; frame < 90; frame++) {
        await play(scene, 1, () => walker.setPosition(walker.getPosition().add(vector(1.5 * FRAME, 0, 0))));
        most = Math.max(most, await displacementOf(crowd, 0, at(0, -min[1], 0)));
      }
      expect(most).toBeGreaterThan(0.15 * height);
      expect(most).toBeLessThan(1.2 * height);
      await crowd.stepAsync(15);
      expect(await displacementOf(crowd, 0, at(0, -min[1], 0))).toBeLessThan(0.003 * height);
    },
  );
});

describe("free instances", () => {
  const heightOf = (mesh, index) =>
    mesh.thinInstanceGetWorldMatrices()[index].multiply(mesh.computeWorldMatrix(true)).getTranslation().y;

  test("land on the floor, on each other and on an ordinary body, and their matrices follow", async () => {
    const scene = await havokScene();
    addFloor(scene);
    const body = await addBody(scene, ASSETS.free, at(2, 0.15, 0));
    const crowd = await addCrowd(scene, ASSETS.free, [at(0, 0.15, 0), at(0, 0.46, 0), at(2, 0.46, 0)], {
      damping: 10,
    });
    const twins = [
      await addBody(scene, ASSETS.free, at(-6, 0.15, 0), { damping: 10 }),
      await addBody(scene, ASSETS.free, at(-6, 0.46, 0), { damping: 10 }),
    ];
    const mesh = crowd.attachedNode;
    const touched = new Set();
    crowd.getBody(2).onCollisionObservable.add(({ other }) => touched.add(other));
    await play(scene, 90, (frame) => frame === 30 && (mesh.position.y = 5));
    expect(crowd.isFree).toBe(true);
    [0.15, 0.44, 0.44].forEach((height, index) =>
      expect(Math.abs(heightOf(mesh, index) - height)).toBeLessThan(0.035),
    );
    twins.forEach(({ attachedNode }, index) =>
      expect(heightOf(mesh, index)).toBeCloseTo(attachedNode.position.y, 2),
    );
    expect([...touched]).toEqual([body]);
    const hit = scene.getPhysicsEngine().raycast(vector(0.02, 2, 0.01), vector(0.02, -1, 0.01));
    expect([0, 1, 2].map((index) => hit.body === crowd.getBody(index).physicsBody)).toEqual([
      false,
      true,
      false,
    ]);

    crowd.removeInstance(0);
    expect(crowd.addInstance(at(4, -4.8, 0))).toBe(2);
    crowd.teleport(0, at(-3, -4.8, 0));
    await crowd.getBody(2).whenReadyAsync();
    await play(scene, 70);
    // One may still stand on an edge.
    for (const index of [0, 1, 2]) expect(Math.abs(heightOf(mesh, index) - 0.18)).toBeLessThan(0.06);
    expect(mesh.thinInstanceGetWorldMatrices().map(({ m }) => Math.round(m[12]) + 0)).toEqual([-3, 0, 4]);
    mesh.removeBehavior(crowd);
    expect(scene.transformNodes.filter(({ name }) => name.endsWith("instance"))).toEqual([]);
  });

  test("move under a poke as a body does", async () => {
    const scene = createScene();
    const matrix = Matrix.Scaling(2, 2, 2).multiply(Matrix.RotationY(1));
    const options = { gravityFactor: 0, collideMask: 0, stiffness: 0.5 };
    const crowd = await addCrowd(scene, ASSETS.free, [at(5), matrix], options);
    const body = await addBody(scene, ASSETS.free, matrix, options);
    expect(crowd.typicalImpulseOf(1) / body.typicalImpulse).toBeCloseTo(1, 3);
    const poke = { point: vector(0, 0.3, 0.1), impulse: vector(0, -body.typicalImpulse, 0) };
    crowd.poke(1, poke);
    body.poke(poke);
    await Promise.all([crowd.stepAsync(0.15), body.stepAsync(0.15)]);
    const points = surfaceOf(ASSETS.free);
    const truth = await body.getKinematicsAsync(points);
    (await positionsOf(crowd, 1, points)).forEach((point, i) =>
      expect(Vector3.Distance(point, truth[i].position)).toBeLessThan(1e-3),
    );
    expect(heightOf(crowd.attachedNode, 1)).toBeCloseTo(body.attachedNode.position.y, 3);
    expect(heightOf(crowd.attachedNode, 1)).toBeLessThan(-0.01);
  });
});

test("a pinned crowd that is made with a yield strain stays dented", async () => {
  const crowd = await addCrowd(createScene(), ASSETS.cube, row(2), { yieldStrain: 0.02 });
  crowd.poke(1, { point: vector(1.8, 0.35, 0), impulse: vector(2 * crowd.typicalImpulse, 0, 0) });
  await crowd.stepAsync(3);
  expect(await displacementOf(crowd, 1, at(2))).toBeGreaterThan(0.005);
  expect(crowd.getBody(0).damage).toBe(0);
});
