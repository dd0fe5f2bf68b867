import { PointerEventTypes } from "@babylonjs/core/Events/pointerEvents.js";
import { createCreature } from "../character/creature.js";
import { Gait } from "../character/gait.js";
import type { PlaygroundScene } from "./types.js";

export const character: PlaygroundScene = {
  title: "Character",
  hint: "A skinned creature whose flesh jiggles with its bones. Poke it, or tap the table to send it there.",
  layout: { tableRadius: 0.95, reach: 1.05, focus: 0.45 },
  solver: "cubature",

  async build({ stage, bodies, controls }) {
    const { scene, table } = stage;
    const creature = createCreature(scene);
    const body = await bodies.add(creature.node, {
      recipe: {
        looseBones: ["leftEar", "rightEar", "tail"],
        softness: { bones: { hips: 2, head: 0.5, leftEar: 1, rightEar: 1 } },
      },
    });

    const gait = new Gait(creature);
    scene.onBeforeRenderObservable.add(() =>
      gait.advance(Math.min(scene.getEngine().getDeltaTime() / 1000, 0.1)),
    );
    scene.onPointerObservable.add(({ pickInfo }) => {
      if (pickInfo?.pickedMesh === table) gait.goal = pickInfo.pickedPoint?.multiplyByFloats(1, 0, 1);
    }, PointerEventTypes.POINTERTAP);
    controls
      .add({ jiggle: true }, "jiggle")
      .name("Jiggle")
      .onChange((isOn: boolean) => (body.jiggle = Number(isOn)));
    controls.add(gait, "jump").name("Jump");
  },
};
