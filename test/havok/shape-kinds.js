// Every type of Havok shape, at any size, and the ways in which a game places one.
import { Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import { CreateIcoSphere } from "@babylonjs/core/Meshes/Builders/icoSphereBuilder.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import * as shapes from "@babylonjs/core/Physics/v2/physicsShape.js";
import { vector } from "../physics/stage.js";

export const box = (scene, x, y = x, z = x, turn = Quaternion.Identity()) =>
  new shapes.PhysicsShapeBox(vector(), turn, vector(x, y, z), scene);

function fromMesh(Shape, mesh) {
  const shape = new Shape(mesh, mesh.getScene());
  mesh.dispose();
  return shape;
}

const ball = (scene, size) =>
  CreateIcoSphere("ball", { radius: size / 2, subdivisions: 2, flat: false }, scene);

/** Each makes a shape whose thinnest measure is `size`. */
export const KINDS = {
  sphere: (scene, size) => new shapes.PhysicsShapeSphere(vector(), size / 2, scene),
  capsule: (scene, size) => new shapes.PhysicsShapeCapsule(vector(-size), vector(size), size / 2, scene),
  cylinder: (scene, size) =>
    new shapes.PhysicsShapeCylinder(vector(0, -size / 2), vector(0, size / 2), size / 2, scene),
  cube: (scene, size) => box(scene, size),
  bar: (scene, size) => box(scene, size, size, size + 1),
  plate: (scene, size) => box(scene, size + 1, size, size + 1),
  hull: (scene, size) => fromMesh(shapes.PhysicsShapeConvexHull, ball(scene, size)),
  mesh: (scene, size) => fromMesh(shapes.PhysicsShapeMesh, CreateBox("box", { size }, scene)),
  "height field": (scene, size) => {
    const heights = Float32Array.from({ length: 16 }, (_, i) => ([5, 6, 9, 10].includes(i) ? size / 4 : 0));
    return new shapes.PhysicsShapeHeightField(size, size, 4, 4, heights, scene);
  },
};

const TURN = Quaternion.FromEulerAngles(0.3, 0.7, 0.2);

/** Havok itself crashes on a container that holds only a container of one convex shape, so each has a second child. */
export function contain(scene, child, { turn, scale } = {}) {
  const container = new shapes.PhysicsShapeContainer(scene);
  container.addChild(new shapes.PhysicsShapeSphere(vector(0, -1), 0.001, scene), vector(0, -200));
  container.addChild(child, vector(0.2, 0.1, -0.3), turn, scale);
  return container;
}

/** Each gives a shape of that size, and its body's rotation. */
export const PLACEMENTS = {
  plain: (make, scene, size) => [make(scene, size)],
  turned: (make, scene, size) => [make(scene, size), TURN.clone()],
  shrunk: (make, scene, size) => [
    contain(scene, make(scene, 8 * size), { scale: vector(1, 1, 1).scale(1 / 8) }),
  ],
  stretched: (make, scene, size) => [
    contain(scene, make(scene, size), { turn: TURN, scale: vector(2, 3, 1.5) }),
  ],
  "stretched alone": (make, scene, size) => {
    const container = new shapes.PhysicsShapeContainer(scene);
    container.addChild(make(scene, size), vector(0.2, 0.1, -0.3), TURN, vector(0.5, 3, 1.5));
    return [container];
  },
  nested: (make, scene, size) => {
    const inner = contain(scene, make(scene, size / 2), { turn: TURN, scale: vector(2, 2, 2) });
    return [contain(scene, inner, { turn: Quaternion.FromEulerAngles(0, 1, -0.1) })];
  },
};
