/** The level's three stations: a trampoline on the left, a hanging weight ahead, and a lane with a goal on the right. */
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { CreatePolyhedron } from "@babylonjs/core/Meshes/Builders/polyhedronBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { PhysicsShapeType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsAggregate } from "@babylonjs/core/Physics/v2/physicsAggregate.js";
import type { DeformableBodyBehavior } from "babylon-deformable";
import { plastic } from "../stage/materials.js";
import type { Stage } from "../stage/stage.js";
import type { ToyBox } from "../stage/toy-box.js";

type Triple = [number, number, number];

/** The line along X on which the player starts, with the trampoline and the lane. */
export const ROW = -1.4;
const WHITE = "#f6f2ee";

function addBox(
  { scene, addShadows }: Stage,
  color: string,
  [width, height, depth]: Triple,
  at: Triple,
  mass = 0,
): Mesh {
  const box = CreateBox("box", { width, height, depth }, scene);
  box.position.set(...at);
  box.material = plastic(scene, color, 0.45);
  addShadows(box);
  new PhysicsAggregate(box, PhysicsShapeType.BOX, { mass, friction: 0.2 }, scene);
  return box;
}

function makeTrigger(mesh: Mesh): Mesh {
  new PhysicsAggregate(mesh, PhysicsShapeType.BOX, { mass: 0 }, mesh.getScene()).shape.isTrigger = true;
  return mesh;
}

/** Returns the gem that hangs above it, out of reach of a jump from the floor. */
export async function addTrampoline(stage: Stage, toys: ToyBox): Promise<Mesh> {
  const { scene } = stage;
  const position = new Vector3(-2.5, 0, ROW);
  await toys.add(
    { toy: "jelly", position, scale: new Vector3(4.5, 1.9, 4.5) },
    { mass: 150, stiffness: 1, damping: 0.3 },
  );
  // A backboard keeps the player over the jelly.
  addBox(stage, WHITE, [0.06, 1.8, 0.9], [-2.85, 1.6, ROW]);
  addBox(stage, WHITE, [0.6, 0.08, 0.08], [-3.15, 1.5, ROW]);
  addBox(stage, WHITE, [0.08, 1.54, 0.08], [-3.45, 0.77, ROW]);
  const gem = CreatePolyhedron("gem", { type: 1, size: 0.16 }, scene);
  gem.position.set(-2.5, 2.45, ROW);
  gem.material = plastic(scene, "#ffc928", 0.15);
  stage.addShadows(gem);
  return makeTrigger(gem);
}

/** A soft ring hangs from a beam, and a rigid weight from the ring. Returns the ring. */
export async function addHangingWeight(stage: Stage, toys: ToyBox): Promise<DeformableBodyBehavior> {
  const [z, top] = [2.2, 1.5];
  for (const x of [-1, 1]) addBox(stage, WHITE, [0.1, top + 0.1, 0.1], [x, (top + 0.1) / 2, z]);
  const beam = addBox(stage, WHITE, [2.1, 0.1, 0.1], [0, top + 0.07, z]);
  const placement = {
    position: new Vector3(0, top - 0.5, z + 0.17),
    rotation: new Vector3(-Math.PI / 2, 0, 0),
  };
  const ring = await toys.add(
    { toy: "ring", ...placement, scale: Vector3.One().scale(2.5) },
    { mass: 10, stiffness: 2.5, autoStep: false },
  );
  const weight = addBox(stage, "#3f6df6", [0.3, 0.25, 0.3], [0, top - 1.14, z], 5);
  ring.attachRegion({ center: new Vector3(0, top - 0.1, z), radius: 0.2 }, beam);
  ring.attachRegion({ center: new Vector3(0, top - 0.9, z), radius: 0.2 }, weight);
  ring.autoStep = true;
  return ring;
}

/** Returns the goal. */
export function addLane(stage: Stage): Mesh {
  const { scene } = stage;
  for (const side of [-1, 1]) addBox(stage, WHITE, [2.6, 0.2, 0.06], [2.3, 0.1, ROW + 0.55 * side]);
  addBox(stage, WHITE, [0.06, 0.7, 1.16], [3.63, 0.35, ROW]);
  const goal = CreateBox("goal", { width: 0.5, height: 0.7, depth: 1.04 }, scene);
  goal.position.set(3.35, 0.35, ROW);
  goal.material = Object.assign(plastic(scene, "#18c29c"), { alpha: 0.3 });
  goal.isPickable = false;
  return makeTrigger(goal);
}

export const addBall = (toys: ToyBox): Promise<DeformableBodyBehavior> =>
  toys.add(
    { toy: "ball", position: new Vector3(1.1, 0.05, ROW), scale: Vector3.One().scale(2.8) },
    { mass: 6, stiffness: 3 },
  );
