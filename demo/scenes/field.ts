import { PointerEventTypes } from "@babylonjs/core/Events/pointerEvents.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { PhysicsMotionType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import { PhysicsShapeCapsule } from "@babylonjs/core/Physics/v2/physicsShape.js";
import { createCreature } from "../character/creature.js";
import { Gait } from "../character/gait.js";
import { createMushrooms } from "../field/mushrooms.js";
import { offerBalls } from "../stage/balls.js";
import { enablePhysics } from "../stage/physics.js";
import type { PlaygroundScene } from "./types.js";

const MUSHROOMS = 3000;
const RADIUS = 4;
/** The creature as the mushrooms feel it: a capsule's radius, and the heights of its ends. */
const GIRTH = { radius: 0.22, low: 0.17, high: 0.5 };
const WIND_DIRECTION = new Vector3(0.9, 0, 0.44);
/** It walks from each of these to the next, unless it is sent somewhere. */
const ROUND = [new Vector3(1.6, 0, -0.6), new Vector3(-1.6, 0, -1), new Vector3(-1.2, 0, 1)];

export const field: PlaygroundScene = {
  title: "Field",
  hint: `${MUSHROOMS.toLocaleString("en")} soft mushrooms in one draw call. Tap one to poke it, and the creature comes over.`,
  layout: { tableRadius: RADIUS + 0.15, reach: 1.15, focus: 0.2 },
  solver: "cubature",

  async build({ stage, bodies, controls }) {
    const { scene, camera } = stage;
    await enablePhysics(stage);
    const creature = createCreature(scene);
    const [crowd] = await Promise.all([
      bodies.addCrowd(createMushrooms(scene, MUSHROOMS, RADIUS), {
        recipe: { pin: ["bottom"], latentSize: 24 },
        gustiness: 1.2,
        gustSize: 2.5,
      }),
      // Its flesh would be squeezed by the capsule that stands for it.
      bodies.add(creature.node, { recipe: { looseBones: ["leftEar", "rightEar", "tail"] }, collideMask: 0 }),
    ]);

    const { radius, low, high } = GIRTH;
    const bulk = new TransformNode("bulk", scene);
    const body = new PhysicsBody(bulk, PhysicsMotionType.ANIMATED, false, scene);
    body.shape = new PhysicsShapeCapsule(new Vector3(0, low, 0), new Vector3(0, high, 0), radius, scene);
    body.disablePreStep = false;

    const gait = new Gait(creature);
    let trips = 0;
    scene.onBeforeRenderObservable.add(() => {
      gait.goal ??= ROUND[trips++ % ROUND.length];
      gait.advance(Math.min(scene.getEngine().getDeltaTime() / 1000, 0.1));
      const { position } = creature.node;
      bulk.position.copyFrom(position);
      camera.target.set(position.x, camera.target.y, position.z);
    });
    scene.onPointerObservable.add(({ pickInfo }) => {
      if (pickInfo?.pickedPoint) gait.goal = pickInfo.pickedPoint.multiplyByFloats(1, 0, 1);
    }, PointerEventTypes.POINTERTAP);

    const blow = (strength: number): void => void (crowd.wind = WIND_DIRECTION.scale(strength));
    blow(1.2);
    controls.add({ wind: 1.2 }, "wind", 0, 6, 0.1).name("Wind, m/s²").onChange(blow);
    offerBalls(stage, bodies);
  },
};
