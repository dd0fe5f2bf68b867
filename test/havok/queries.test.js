import { Ray } from "@babylonjs/core/Culling/ray.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { PhysicsRaycastResult } from "@babylonjs/core/Physics/physicsRaycastResult.js";
import { ProximityCastResult } from "@babylonjs/core/Physics/proximityCastResult.js";
import { ShapeCastResult } from "@babylonjs/core/Physics/shapeCastResult.js";
import { PhysicsMotionType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { BallAndSocketConstraint } from "@babylonjs/core/Physics/v2/physicsConstraint.js";
import { PhysicsShapeSphere } from "@babylonjs/core/Physics/v2/physicsShape.js";
import { HavokPlugin } from "@babylonjs/core/Physics/v2/Plugins/havokPlugin.js";
import { expect, test, vi } from "vitest";
import { DeformableBodyBehavior } from "../../plugin/index.js";
import { createRandom } from "../../plugin/math/random.js";
import { expectNear } from "../behavior/fixtures.js";
import { extentOf, pointsOf, positionOf, SIDE, vector } from "../physics/stage.js";
import { expectSame, havok, open, softModel, THREADS } from "./fixtures.js";

const { fromPhysicsBody } = DeformableBodyBehavior;
const rotation = Quaternion.Identity();

/** Havok's four queries, each from a point towards another, giving the result that names what was hit. */
function queriesOf({ scene, engine, plugin }, radius = 0.02) {
  const shape = new PhysicsShapeSphere(vector(), radius, scene);
  const last = (Result, ask) => {
    const results = [new Result(), new Result()];
    ask(...results);
    return results[1];
  };
  const filtered = ({ membership = ~0, collideWith = ~0 }) =>
    Object.assign(shape, { filterMembershipMask: membership, filterCollideMask: collideWith });
  const common = ({ ignoreBody }) => ({ ignoreBody, rotation, shouldHitTriggers: false });
  const near = (from, to) => ({ position: from, maxDistance: Vector3.Distance(from, to) });
  return {
    ray: (from, to, options = {}) => engine.raycast(from, to, options),
    "shape cast": (startPosition, endPosition, options = {}) =>
      last(ShapeCastResult, (...results) =>
        plugin.shapeCast(
          { shape: filtered(options), startPosition, endPosition, ...common(options) },
          ...results,
        ),
      ),
    "point proximity": (from, to, options = {}) =>
      last(ProximityCastResult, (_, result) =>
        plugin.pointProximity({ ...near(from, to), collisionFilter: options, ...common(options) }, result),
      ),
    "shape proximity": (from, to, options = {}) =>
      last(ProximityCastResult, (...results) =>
        plugin.shapeProximity(
          { shape: filtered(options), ...near(from, to), ...common(options) },
          ...results,
        ),
      ),
  };
}
const QUERIES = ["ray", "shape cast", "point proximity", "shape proximity"];

test.for(THREADS)(
  "rays hit a mirrored, dented, tumbling ring where it is drawn, and go through its hole, in %s",
  async (thread) => {
    const stage = open({ gravity: 0, thread });
    const body = await softModel(stage, "ring", vector(1, 2, 3));
    const [mesh] = body.meshes;
    const { min, max } = body.asset.info.bounds;
    const extents = max.map((high, i) => high - min[i]);
    const size = 2 * Math.max(...extents);
    mesh.scaling.set(-2, 2, 2);
    await stage.frame();
    const middle = () =>
      Vector3.TransformCoordinates(
        Vector3.FromArray(body.asset.info.centerOfMass),
        mesh.computeWorldMatrix(true),
      );
    const axis = vector(...extents.map((extent) => (extent === Math.min(...extents) ? size : 0)));
    expect(stage.engine.raycast(middle().add(axis), middle().subtract(axis)).hasHit).toBe(false);

    const rest = Float32Array.from(mesh.getVerticesData("position"));
    const [point] = pointsOf(body);
    body.poke({
      point,
      impulse: middle()
        .subtract(point)
        .normalize()
        .scale(3 * body.typicalImpulse),
    });
    body.setAngularVelocity(vector(1, 2, 3));
    const random = createRandom(3);
    const around = (reach) =>
      middle().add(
        vector(random() - 0.5, random() - 0.5, random() - 0.5)
          .normalize()
          .scale(reach),
      );
    const tally = { hits: 0, misses: 0, disagreements: 0, dent: 0 };
    await stage.play(0.3, () => {
      mesh
        .getVerticesData("position")
        .forEach((value, i) => (tally.dent = Math.max(tally.dent, 2 * Math.abs(value - rest[i]))));
      for (let i = 0; i < 20; i++) {
        const [from, aim] = [around(size), around(size / 2.5)];
        const ray = new Ray(from, aim.subtract(from).normalize(), 2 * size);
        const hit = stage.engine.raycast(from, from.add(ray.direction.scale(ray.length)));
        const drawn = ray.intersectsMesh(mesh);
        tally[hit.hasHit ? "hits" : "misses"]++;
        // A ray that grazes the surface hits it far along for a small error across.
        const isSame =
          hit.hasHit === drawn.hit &&
          (!drawn.hit ||
            Math.abs(drawn.pickedPoint.subtract(hit.hitPointWorld).dot(hit.hitNormalWorld)) < 0.01 * size);
        if (!isSame) tally.disagreements++;
      }
    });
    expect(tally.dent).toBeGreaterThan(0.05 * size);
    expect(Math.min(tally.hits, tally.misses)).toBeGreaterThan(50);
    expect(tally.disagreements).toBeLessThan(0.02 * tally.hits);
  },
);

test.for(QUERIES)(
  "a %s meets a soft cube as it does a rigid one, and the nearer of the two",
  async (name) => {
    const stage = open({ gravity: 0 });
    const ask = queriesOf(stage)[name];
    const turn = Quaternion.FromEulerAngles(0.1, 0.2, 0.1);
    const body = await stage.soft(vector(), { rotation: turn });
    const twin = stage.box(vector(SIDE, SIDE, SIDE), vector(2), { rotation: turn.clone() });
    const [soft, rigid] = [0, 2].map((x) => ask(vector(x, 0.4), vector(x, -1)));
    expectSame(soft.body, body.physicsBody);
    expectSame(fromPhysicsBody(soft.body), body);
    expectSame(fromPhysicsBody(rigid.body), undefined);
    expectSame(soft.body.transformNode, body.attachedNode);
    expectSame(soft.shape, body.physicsBody.shape);
    expectNear(soft.hitPoint.add(vector(2)), rigid.hitPoint, 0.02 * SIDE);
    expectNear(soft.hitNormal, rigid.hitNormal, 0.05);
    expect(soft.hitFraction ?? soft.hitDistance).toBeCloseTo(rigid.hitFraction ?? rigid.hitDistance, 2);
    expectSame(ask(vector(-1), vector(3)).body, body.physicsBody);
    expectSame(ask(vector(3), vector(-1)).body, twin);
    expectSame(ask(vector(-1), vector(3), { ignoreBody: body.physicsBody }).body, twin);
    expect(ask(vector(-1), vector(-0.5)).hasHit).toBe(false);
  },
);

test.for(QUERIES)("a %s respects all 32 bits of both masks", async (name) => {
  const stage = open({ gravity: 0 });
  const ask = queriesOf(stage)[name];
  const body = await stage.soft(vector());
  const hits = (filter) => ask(vector(-1), vector(1), filter).hasHit;
  for (let bit = 0; bit < 32; bit++) {
    const [own, other] = [1 << bit, 1 << ((bit + 7) % 32)];
    Object.assign(body, { membershipMask: own, collideMask: other });
    const filters = [{ collideWith: own, membership: other }, { collideWith: ~own }, { membership: ~other }];
    expect(filters.map(hits)).toEqual([true, false, false]);
  }
});

test("a point or a shape inside a body is a depth below its surface", async () => {
  const stage = open({ gravity: 0 });
  const queries = queriesOf(stage);
  await stage.soft(vector());
  for (const name of ["point proximity", "shape proximity"]) {
    const hit = queries[name](vector(0.05), vector(0.051));
    expect(hit.hitDistance).toBeLessThan(-0.07);
    expectNear(hit.hitPoint, vector(SIDE / 2), 0.02);
    expectNear(hit.hitNormal, vector(1), 0.1);
  }
});

test("a ray with many hits lists soft and rigid bodies in order", async () => {
  const stage = open({ gravity: 0 });
  stage.plugin.setMaxQueryCollectorHits(8);
  const [far, near] = [await stage.soft(vector(2)), await stage.soft(vector())];
  const wall = stage.box(vector(0.1, 1, 1), vector(1));
  const results = Array.from({ length: 4 }, () => new PhysicsRaycastResult());
  stage.plugin.raycast(vector(-1), vector(3), results);
  expect(results.map(({ body }) => [near.physicsBody, wall, far.physicsBody].indexOf(body))).toEqual([
    0, 1, 2, -1,
  ]);
});

test("the physics body moves the soft one as a rigid body's methods would", async () => {
  const stage = open({ gravity: 0 });
  const body = await stage.soft(vector(), { stiffness: 20 });
  const twin = stage.box(vector(SIDE, SIDE, SIDE), vector(0, 5), { mass: body.mass });
  twin.setAngularDamping(0);
  for (const each of [body.physicsBody, twin]) {
    each.applyImpulse(vector(10), positionOf(each).add(vector(0, 0.01)));
    each.applyForce(vector(0, 0, 300), positionOf(each));
    each.applyAngularImpulse(vector(0.1));
    each.applyTorque(vector(0, 6));
  }
  await stage.play(0.1);
  const soft = body.physicsBody;
  expectNear(soft.getLinearVelocity(), twin.getLinearVelocity(), 0.01);
  expectNear(soft.getAngularVelocity(), twin.getAngularVelocity(), 0.05 * twin.getAngularVelocity().length());
  expectNear(soft.getMassProperties().inertia, twin.getMassProperties().inertia, 0.001);
  expect([soft.getMotionType(), soft.getMassProperties().mass]).toEqual([
    PhysicsMotionType.DYNAMIC,
    body.mass,
  ]);
  const joint = new BallAndSocketConstraint(vector(), vector(), vector(1), vector(1), stage.scene);
  expect(() => twin.addConstraint(soft, joint)).toThrow("attachRegion");
});

test("being visible changes nothing for rigid bodies, for the node or for the engine's list", async () => {
  async function run(visibleToHavok) {
    const stage = open();
    stage.floor();
    const body = await stage.soft(vector(0, SIDE / 2), { visibleToHavok });
    const ball = stage.ball(0.1, vector(0.02, 0.6), { mass: 5 });
    const hits = await stage.play(1, () => stage.engine.raycast(vector(-1, 0.1), vector(1, 0.1)).body);
    expectSame(fromPhysicsBody(hits[0]), visibleToHavok ? body : undefined);
    return [
      positionOf(ball).asArray(),
      extentOf(body),
      stage.engine.getBodies().length,
      body.attachedNode.physicsBody,
    ];
  }
  expect(await run(true)).toEqual(await run(false));
});

test("a body can be hidden, shown again in the shape that it sleeps in, and removed, and leaks nothing", async () => {
  const stage = open();
  stage.floor();
  const top = () => stage.engine.raycast(vector(0, 1), vector(0, -1)).hitPointWorld.y;
  const objects = () => havok.HP_GetStatistics()[1];
  const body = await stage.soft(vector(0, SIDE / 2), {
    visibleToHavok: false,
    damping: 20,
    gravityFactor: 3,
  });
  await stage.play(4);
  const before = objects();
  expect([body.isSleeping, body.physicsBody, top()]).toEqual([true, undefined, expect.closeTo(0)]);
  body.visibleToHavok = true;
  await stage.play(0.05);
  expect(extentOf(body)[1]).toBeLessThan(0.97 * SIDE);
  expect(top()).toBeCloseTo(
    new Ray(vector(0, 1), vector(0, -1)).intersectsMesh(body.meshes[0]).pickedPoint.y,
    2.5,
  );
  const { physicsBody } = body;
  physicsBody.dispose();
  expect([body.visibleToHavok, physicsBody.isDisposed, top()]).toEqual([false, true, expect.closeTo(0)]);
  body.visibleToHavok = true;
  body.poke({ point: vector(0, SIDE), impulse: vector(0, -body.typicalImpulse) });
  await stage.play(0.2, top);
  body.attachedNode.dispose();
  expect([top(), objects()]).toEqual([expect.closeTo(0), before]);
  expect(() => (body.visibleToHavok = "no")).toThrow("visibleToHavok");
});

test("a Havok that comes later sees the bodies, and one that goes lets them be", async () => {
  const stage = open({ gravity: 0 });
  const body = await stage.soft(vector(), { autoStep: false });
  const first = body.physicsBody;
  stage.scene.disablePhysicsEngine();
  expect([first.isDisposed, body.physicsBody]).toEqual([true, undefined]);
  stage.scene.enablePhysics(vector(), new HavokPlugin(true, havok));
  stage.render();
  expectSame(stage.scene.getPhysicsEngine().raycast(vector(-1), vector(1)).body, body.physicsBody);
  expect(body.physicsBody.isDisposed).toBe(false);
});

test("a query makes a Havok mesh of only the few triangles that it may hit first", async () => {
  const createMesh = vi.fn(havok.HP_Shape_CreateMesh);
  const watched = Object.assign(Object.create(havok), { HP_Shape_CreateMesh: createMesh });
  const stage = open({ gravity: 0, environment: { havok: watched } });
  for (const x of [0, 1, 2]) await stage.soft(vector(x));
  const shoot = (y) => stage.engine.raycast(vector(-1, y), vector(3, y));
  shoot(0);
  createMesh.mockClear();
  for (const body of stage.bodies)
    body.poke({
      point: positionOf(body).add(vector(0, SIDE / 2)),
      impulse: vector(0, -body.typicalImpulse / 4),
    });
  await stage.play(0.1, () => shoot(1));
  expect(createMesh).not.toHaveBeenCalled();
  const hit = shoot(0);
  expect(createMesh).toHaveBeenCalledTimes(1);
  expect(createMesh.mock.calls[0][3]).toBeLessThan(12);
  const { positions, indices } = hit.body.getGeometry();
  const corners = [0, 1, 2].map((i) => Vector3.FromArray(positions, 3 * indices[3 * hit.triangleIndex + i]));
  const local = Vector3.TransformCoordinates(
    hit.hitPointWorld,
    hit.body.transformNode.getWorldMatrix().clone().invert(),
  );
  // Havok names one triangle of each pair that it has joined, on any mesh.
  expect(Vector3.ProjectOnTriangleToRef(local, ...corners, vector())).toBeLessThan(0.1 * SIDE);
});
