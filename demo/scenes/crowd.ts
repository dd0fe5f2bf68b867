import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateCapsule } from "@babylonjs/core/Meshes/Builders/capsuleBuilder.js";
import { PhysicsMotionType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import { PhysicsShapeCapsule } from "@babylonjs/core/Physics/v2/physicsShape.js";
import { CROWD_SIZES } from "../settings.js";
import { offerBalls } from "../stage/balls.js";
import { plastic } from "../stage/materials.js";
import { enablePhysics, returnFallen } from "../stage/physics.js";
import type { Stage } from "../stage/stage.js";
import { type Placement, ToyBox } from "../stage/toy-box.js";
import { addButton } from "../ui/page.js";
import type { PlaygroundScene } from "./types.js";

const FLAVOURS = { bear: [0, 125, 190, 325], ring: [0, 230, 290] };
const PER_LAYER = 24;
/** Between the toys as they start, m. */
const SPACING = 0.62;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const STIRRER = { reach: 1.1, radius: 0.09, turnRate: 0.6 };

/** Layers of sunflower spirals, so that no two toys start in each other. */
function placementOf(index: number): Placement {
  const toy = index % 2 === 0 ? "bear" : "ring";
  const radius = 0.6 * SPACING * Math.sqrt((index % PER_LAYER) + 0.5);
  const angle = GOLDEN_ANGLE * index;
  const height = 0.4 + SPACING * Math.floor(index / PER_LAYER);
  return {
    toy,
    position: new Vector3(radius * Math.cos(angle), height, radius * Math.sin(angle)),
    rotation: new Vector3(0.2 * Math.sin(index), Math.sin(2 * index), 0.2 * Math.cos(index)),
    flavour: FLAVOURS[toy][(index >> 1) % FLAVOURS[toy].length],
  };
}

/** An animated Havok body that sweeps round the table. */
function addStirrer({ scene, addShadows }: Stage): PhysicsBody {
  const { reach, radius } = STIRRER;
  const bar = CreateCapsule("stirrer", { height: 2 * (reach + radius), radius }, scene);
  bar.rotation.z = Math.PI / 2;
  bar.position.y = radius;
  bar.material = plastic(scene, "#3f6df6");
  addShadows(bar);
  const body = new PhysicsBody(bar, PhysicsMotionType.ANIMATED, false, scene);
  body.shape = new PhysicsShapeCapsule(new Vector3(0, -reach, 0), new Vector3(0, reach, 0), radius, scene);
  return body;
}

export const crowd: PlaygroundScene = {
  title: "Crowd",
  hint: "One worker runs them all. Toys that come to rest go to sleep.",
  layout: { tableRadius: 2.5, reach: 1.9, focus: 0.1 },
  solver: "cubature",

  async build({ stage, bodies, settings, controls, restart }) {
    await enablePhysics(stage);
    const stirrer = addStirrer(stage);
    const stir = (isOn: boolean): void =>
      stirrer.setAngularVelocity(new Vector3(0, isOn ? STIRRER.turnRate : 0, 0));
    stir(true);
    controls
      .add(settings, "count", CROWD_SIZES.least, CROWD_SIZES.most, 1)
      .name("Toys")
      .onFinishChange(restart);
    controls.add({ stir: true }, "stir").name("Stir").onChange(stir);

    // The renderer deforms the vertices, so that none are computed in the worker or uploaded.
    const box = new ToyBox(stage.scene, bodies, { blend: "gpu" });
    await Promise.all(Array.from({ length: settings.count }, (_, i) => box.add(placementOf(i))));
    returnFallen(stage, bodies.all, 1.2);
    offerBalls(stage, bodies);
    addButton("Toss", () => {
      for (const body of bodies.all) {
        body.setLinearVelocity(new Vector3(0, 3 + 1.5 * Math.random(), 0));
        body.setAngularVelocity(Vector3.Random(-4, 4));
      }
    });
  },
};
