// Fast things against thin things.
import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreatePlane } from "@babylonjs/core/Meshes/Builders/planeBuilder.js";
import { CreateTorus } from "@babylonjs/core/Meshes/Builders/torusBuilder.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { PhysicsShapeMesh } from "@babylonjs/core/Physics/v2/physicsShape.js";
import { extentOf, positionOf, SIDE, vector } from "../stage.js";

const SPEED = 20;

/** Directions and turns that follow no pattern. */
const scattered = (i) => vector(Math.sin(1.7 * i + 1), Math.sin(2.9 * i + 2), Math.sin(4.3 * i + 3));

export function meshShape(mesh) {
  const shape = new PhysicsShapeMesh(mesh, mesh.getScene());
  mesh.dispose();
  return shape;
}

const wall = {
  async play(open) {
    const walls = [
      (stage) => stage.box(vector(40, 40, 0.005), vector()),
      (stage) => stage.rigid(meshShape(CreatePlane("sheet", { size: 40 }, stage.scene)), vector()),
    ];
    const throws = [];
    for (const build of walls) {
      for (let i = 0; i < 6; i++) {
        const stage = open({ gravity: 0 });
        build(stage);
        const side = i % 2 ? 1 : -1;
        const rotation = Quaternion.FromEulerVector(scattered(i).scale(i));
        const body = await stage.soft(vector(0, 0, side * (1 + 0.07 * i)), {
          rotation,
          stiffness: [1, 0.2, 20][i % 3],
        });
        body.setLinearVelocity(
          vector(0.1 * i, 0, -side)
            .normalize()
            .scale(SPEED),
        );
        const nearest = await stage.play(0.5, () => extentOf(body, vector(0, 0, side))[0]);
        const velocity = body.getLinearVelocity();
        throws.push({
          through: -Math.min(...nearest) / SIDE,
          away: side * velocity.z,
          speed: velocity.length(),
        });
      }
    }
    return throws;
  },
  check(throws, expect) {
    for (const { through, away, speed } of throws) {
      // It has reached the wall, and at most a corner has shown beyond it.
      expect(Math.abs(through)).toBeLessThan(0.1);
      expect(away).toBeGreaterThanOrEqual(-1e-3);
      expect(speed).toBeLessThan(SPEED);
    }
  },
};

const level = {
  async play(open) {
    const levels = [
      {
        build: (scene) => CreateBox("room", { size: 2 }, scene),
        start: vector(),
        clearance: ({ x, y, z }) => 1 - Math.max(Math.abs(x), Math.abs(y), Math.abs(z)),
      },
      {
        build: (scene) => CreateTorus("tunnel", { diameter: 3, thickness: 1.2, tessellation: 32 }, scene),
        start: vector(1.5),
        clearance: ({ x, y, z }) => 0.6 - Math.hypot(Math.hypot(x, z) - 1.5, y),
      },
    ];
    const nearest = [];
    for (const { build, start, clearance } of levels) {
      const stage = open();
      stage.rigid(meshShape(build(stage.scene)), vector());
      const body = await stage.soft(start);
      const clearances = [];
      for (let i = 0; i < 12; i++) {
        // The first throw is into a corner.
        body.setLinearVelocity((i === 0 ? vector(1, 1, 1) : scattered(i)).normalize().scale(SPEED));
        clearances.push(...(await stage.play(0.4, () => clearance(positionOf(body)))));
      }
      nearest.push(Math.min(...clearances) / SIDE);
    }
    return nearest;
  },
  check(nearest, expect) {
    // Its centre has come nearer to a wall than it can without squashing, but nowhere near through.
    for (const clearance of nearest) {
      expect(clearance).toBeGreaterThan(0.15);
      expect(clearance).toBeLessThan(0.5);
    }
  },
};

const pellet = {
  async play(open) {
    const stage = open({ gravity: 0 });
    const body = await stage.soft(vector());
    const shots = [];
    for (let i = 0; i < 24; i++) {
      const { y, z } = scattered(i).scale(0.12);
      // A tenth as wide as the gaps between the samples, and crossing the whole body in under a step.
      const start = vector(-[0.3, 2, 12][i % 3] - 0.03 * i, y, z);
      const ball = stage.ball(0.0025, start, { mass: 0.02, velocity: vector(30) });
      await stage.play(0.15 - start.x / 30);
      const local = Vector3.TransformCoordinates(
        positionOf(ball),
        Matrix.Invert(body.attachedNode.getWorldMatrix()),
      );
      const depth = SIDE / 2 - Math.max(...local.asArray().map(Math.abs));
      shots.push({ speed: ball.getLinearVelocity().x, depth });
      ball.transformNode.dispose();
      body.reset();
      body.teleport(Vector3.Zero(), Quaternion.Identity());
      await stage.play(0.05);
    }
    return shots;
  },
  check(shots, expect) {
    for (const { speed, depth } of shots) {
      // Near an edge it glances off.
      expect(speed).toBeLessThan(3);
      expect(depth).toBeLessThan(0.02 * SIDE);
    }
  },
};

export default {
  "a body at 20 m/s does not pass through a thin wall or a sheet": wall,
  "a body at 20 m/s stays inside a concave level mesh": level,
  "a small, fast ball does not pass between the contact samples": pellet,
};
