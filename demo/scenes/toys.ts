import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { PhysicsShapeType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsAggregate } from "@babylonjs/core/Physics/v2/physicsAggregate.js";
import { offerBalls } from "../stage/balls.js";
import { createDisc } from "../stage/disc.js";
import { plastic } from "../stage/materials.js";
import { enablePhysics, returnFallen } from "../stage/physics.js";
import type { Stage } from "../stage/stage.js";
import { type Placement, ToyBox } from "../stage/toy-box.js";
import { addButton, showHint } from "../ui/page.js";
import type { PlaygroundScene } from "./types.js";

const PLATE_HEIGHT = 0.03;
const BLOCK_SIZE = 0.13;
/** Colour, place across the pyramid, and row. */
const BLOCKS: [string, number, number][] = [
  ["#3f6df6", -1, 0],
  ["#ffc928", 0, 0],
  ["#8a4ff0", 1, 0],
  ["#f0566e", -0.5, 1],
  ["#f6f2ee", 0.5, 1],
  ["#18c29c", 0, 2],
];

const JELLIES: Placement[] = [{ toy: "jelly", position: new Vector3(0, PLATE_HEIGHT, -0.08) }];

/** Where each lands, and the height that it falls from. */
const FALLING: Placement[] = [
  { toy: "bear", position: new Vector3(-0.52, 0.2, 0.05), rotation: new Vector3(0, -0.35, 0) },
  { toy: "bear", position: new Vector3(0.3, 0.12, 0.56), rotation: new Vector3(0, 0.2, 0), flavour: 125 },
  { toy: "ring", position: new Vector3(0.54, 0.15, -0.02) },
  { toy: "ring", position: new Vector3(0.54, 0.5, -0.02), rotation: new Vector3(0, 1, 0), flavour: 230 },
  {
    toy: "ring",
    position: new Vector3(-0.3, 0.6, -0.52),
    rotation: new Vector3(-0.1, 2, 0.05),
    flavour: 290,
  },
];

function addPlate({ scene, addShadows }: Stage, position: Vector3): void {
  const plate = createDisc(scene, 0.25, PLATE_HEIGHT);
  plate.position.copyFrom(position);
  plate.material = plastic(scene, "#f6f2ee", 0.15);
  addShadows(plate);
  new PhysicsAggregate(plate, PhysicsShapeType.CYLINDER, { mass: 0 }, scene);
}

/** Plain Havok boxes, to throw toys at. */
function addBlocks({ scene, addShadows }: Stage): void {
  for (const [color, across, row] of BLOCKS) {
    const block = CreateBox("block", { size: BLOCK_SIZE }, scene);
    block.position.set(-0.22 + 1.15 * BLOCK_SIZE * across, BLOCK_SIZE * (row + 0.5), 0.66);
    block.material = plastic(scene, color, 0.45);
    addShadows(block);
    new PhysicsAggregate(block, PhysicsShapeType.BOX, { mass: 0.8, friction: 0.6 }, scene);
  }
}

export const toys: PlaygroundScene = {
  title: "Toys",
  hint: "Tap a toy to poke it. Drag to stretch it, and let go to throw it.",
  layout: { tableRadius: 1.05, reach: 0.8, focus: 0.08 },

  async build({ stage, bodies, restart }) {
    await enablePhysics(stage);
    for (const { position } of JELLIES) addPlate(stage, position);
    const box = new ToyBox(stage.scene, bodies);
    if (bodies.solver === "grid") {
      showHint("The paper's solver has no flight or contact, and costs far more. Tap or drag the jelly.");
      await box.add(JELLIES[0]);
      return;
    }
    await Promise.all([...JELLIES, ...FALLING].map((placement) => box.add(placement)));
    addBlocks(stage);
    returnFallen(stage, bodies.all, 0.4);
    offerBalls(stage, bodies);
    addButton("Restart", restart);
  },
};
