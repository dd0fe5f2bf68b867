import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateLathe } from "@babylonjs/core/Meshes/Builders/latheBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { offerBalls } from "../stage/balls.js";
import { plastic } from "../stage/materials.js";
import { enablePhysics, returnFallen } from "../stage/physics.js";
import { ToyBox } from "../stage/toy-box.js";
import { addButton, showReading } from "../ui/page.js";
import type { PlaygroundScene } from "./types.js";

const CAN = { radius: 0.16, height: 0.32, rings: 36 };

/** A ribbed tin. Its lids have rings of vertices too, so that they can dent. */
function createCan(scene: Scene): Mesh {
  const { radius, height, rings } = CAN;
  const lid = (y: number): Vector3[] =>
    [0, 0.2, 0.4, 0.6, 0.8, 0.95].map((share) => new Vector3(share * radius, y));
  const side = Array.from({ length: rings + 1 }, (_, ring) => {
    const isGroove = ring % 3 === 0 && ring > 5 && ring < rings - 5;
    return new Vector3(radius - (isGroove ? 0.003 : 0), (height * ring) / rings);
  });
  const can = CreateLathe(
    "can",
    { shape: [...lid(0), ...side, ...lid(height).reverse()], tessellation: 48 },
    scene,
  );
  can.material = Object.assign(plastic(scene, "#e8402f", 0.3), { metallic: 0.6 });
  return can;
}

export const dents: PlaygroundScene = {
  title: "Dents",
  hint: "Tap, drag or shoot. The clay bear and the tin keep their dents, and the foam ring slowly forgets.",
  layout: { tableRadius: 0.95, reach: 0.68, focus: 0.15 },
  solver: "cubature",

  async build({ stage, bodies, controls }) {
    await enablePhysics(stage);
    const box = new ToyBox(stage.scene, bodies, { selfCollision: true });
    const [bear, can, ring] = await Promise.all([
      box.add({ toy: "clayBear", position: new Vector3(-0.48, 0, 0.05), rotation: new Vector3(0, -0.25, 0) }),
      bodies.add(createCan(stage.scene), { recipe: { material: "metal", pin: ["bottom"] }, mass: 8 }),
      box.add(
        { toy: "ring", position: new Vector3(0.5, 0, 0), flavour: 230 },
        { yieldStrain: 0.05, recoveryRate: 0.4, stiffness: 1.5 },
      ),
    ]);
    returnFallen(stage, bodies.all, 0.1);
    offerBalls(stage, bodies);
    const homes = bodies.all.map((body) => ({
      body,
      pose: body.attachedNode?.computeWorldMatrix(true).clone(),
    }));
    addButton("Repair", () => {
      for (const { body, pose } of homes) {
        if (body.isFree) pose?.decomposeToTransformNode(body.attachedNode as TransformNode);
        body.reset();
      }
    });
    stage.scene.onAfterRenderObservable.add(() => {
      const parts = Object.entries({ bear, tin: can, ring }).map(
        ([name, { damage }]) => `${name} ${(100 * damage).toFixed(0)}%`,
      );
      showReading("damage", `Damage: ${parts.join(", ")}`);
    });
    controls
      .add({ selfCollision: true }, "selfCollision")
      .name("Self-collision")
      .onChange((isOn: boolean) => (bear.selfCollision = ring.selfCollision = isOn));
  },
};
