import { PointerEventTypes } from "@babylonjs/core/Events/pointerEvents.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import asset from "babylon-deformable/models/cylinder.onnx?url";
import { LONG_LENS, setUpBench } from "../experiments/bench.js";
import { LENGTH, uprightCylinder, WIDTH } from "../experiments/shapes.js";
import type { Twins } from "../experiments/twins.js";
import type { PlaygroundScene } from "./types.js";

/** The paper's poke: a ball of the rim is pushed down and inward. Metres, seconds and radians. */
const POKE = { radius: 0.07, speed: 0.48, tilt: Math.PI / 12, seconds: 0.25, recovery: 2.75 };

/** Training saw every 30 degrees, and none of these is among them. */
const unseenAngle = (run: number): number => ((220 + 150 * run) * Math.PI) / 180;

function pushRim(twins: Twins, angle: number): void {
  const outward = new Vector3(Math.cos(angle), 0, Math.sin(angle));
  const center = outward.scale(WIDTH / 2).addInPlaceFromFloats(0, LENGTH, 0);
  const direction = outward.scale(-Math.sin(POKE.tilt)).addInPlaceFromFloats(0, -Math.cos(POKE.tilt), 0);
  twins.drive({ center, radius: POKE.radius }, { velocity: direction.scale(POKE.speed) });
}

export const cylinder: PlaygroundScene = {
  title: "Poke",
  hint: "The paper's poke, at angles that training never saw. Tap either cylinder to poke both yourself.",
  layout: { tableRadius: 0.62, reach: 0.52, focus: 0.2, fieldOfView: LONG_LENS },
  solver: "grid",

  async build(context) {
    const { player, twins, meshes } = await setUpBench(context, {
      asset,
      shape: uprightCylinder,
      origins: [new Vector3(-0.24, 0, 0), new Vector3(0.24, 0, 0)],
      labelOffset: new Vector3(0, 0.46, 0),
    });
    const [body] = context.bodies.all;
    const mode = { automatic: true };
    const checkbox = context.controls.add(mode, "automatic").name("Poke the rim");

    context.stage.scene.onPointerObservable.add(({ pickInfo }) => {
      const mesh = meshes.find((candidate) => candidate === pickInfo?.pickedMesh);
      const normal = pickInfo?.getNormal();
      if (!mesh || !normal || !pickInfo?.pickedPoint) return;
      twins.poke(pickInfo.pickedPoint.subtract(mesh.position), normal.scale(-body.typicalImpulse));
      if (mode.automatic) checkbox.setValue(false);
    }, PointerEventTypes.POINTERTAP);

    let runs = 0;
    void player.repeat(async () => {
      await twins.start();
      if (!mode.automatic) return player.play(Infinity);
      pushRim(twins, unseenAngle(runs++));
      await player.play(POKE.seconds);
      twins.release();
      await player.play(POKE.recovery);
    });
  },
};
