import { PointerEventTypes } from "@babylonjs/core/Events/pointerEvents.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateSphere } from "@babylonjs/core/Meshes/Builders/sphereBuilder.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { plastic } from "../stage/materials.js";
import { ToyBox } from "../stage/toy-box.js";
import type { PlaygroundScene } from "./types.js";

type Triple = [number, number, number];

/** Ellipsoids: colour, centre and diameters. Those off the middle come in pairs. The creature faces −Z. */
const PARTS: [string, Triple, Triple][] = [
  ["#8a5cf0", [0, 0.22, 0], [0.42, 0.4, 0.38]],
  ["#6d3fd6", [0.1, 0.03, -0.05], [0.13, 0.07, 0.19]],
  ["#6d3fd6", [0.21, 0.18, -0.02], [0.07, 0.15, 0.08]],
  ["#ffffff", [0.075, 0.275, -0.15], [0.11, 0.125, 0.08]],
  ["#1d1530", [0.07, 0.275, -0.182], [0.052, 0.062, 0.03]],
  ["#1d1530", [0, 0.18, -0.18], [0.075, 0.04, 0.025]],
];

const HOP = { seconds: 0.42, length: 0.3, height: 0.07 };
const GLANCE = 0.6;
const REST_SECONDS = 1.2;
const ROAMING_RADIUS = 0.45;

function createCreature(scene: Scene): TransformNode {
  const creature = new TransformNode("creature", scene);
  for (const [color, [x, y, z], [diameterX, diameterY, diameterZ]] of PARTS) {
    for (const side of new Set([x, x && -x])) {
      const part = CreateSphere("part", { diameterX, diameterY, diameterZ, segments: 16 }, scene);
      part.position.set(side, y, z);
      part.material = plastic(scene, color, 0.35);
      part.parent = creature;
    }
  }
  return creature;
}

/** Moves a node in hops. It knows nothing of soft bodies: they feel their parent's motion by themselves. */
class Hopper {
  goal?: Vector3;
  private from = Vector3.Zero();
  private to = Vector3.Zero();
  private heading = { from: 0, turn: 0 };
  private seconds = HOP.seconds;
  private trips = 0;

  constructor(private readonly node: TransformNode) {}

  advance(seconds: number): void {
    this.seconds += seconds;
    const progress = Math.min(1, this.seconds / HOP.seconds);
    const eased = (1 - Math.cos(Math.PI * progress)) / 2;
    Vector3.LerpToRef(this.from, this.to, eased, this.node.position);
    if (!this.from.equals(this.to)) this.node.position.y = HOP.height * Math.sin(Math.PI * progress);
    this.node.rotation.y = this.heading.from + eased * this.heading.turn;

    if (this.seconds > HOP.seconds + REST_SECONDS) this.goal ??= this.roam();
    if (progress === 1 && this.goal) this.takeOff(this.goal);
  }

  private roam(): Vector3 {
    const angle = 2.4 * this.trips++;
    return new Vector3(Math.cos(angle), 0, 0.6 * Math.sin(angle)).scale(ROAMING_RADIUS);
  }

  private takeOff(goal: Vector3): void {
    const way = goal.subtract(this.to);
    const arrives = way.length() <= HOP.length;
    // It only glances the way it goes, so that both antennae stay in view.
    const facing = arrives ? 0 : (-GLANCE * way.x) / way.length();
    this.heading = { from: this.node.rotation.y, turn: facing - this.node.rotation.y };
    this.from = this.to;
    this.to = arrives ? goal : this.to.add(way.normalize().scale(HOP.length));
    this.seconds = 0;
    if (arrives) this.goal = undefined;
  }
}

export const character: PlaygroundScene = {
  title: "Character",
  hint: "The antennae are children of a moving node, with no physics engine. Tap the table to send it there.",
  layout: { tableRadius: 0.95, reach: 0.8, focus: 0.26 },

  async build({ stage, bodies }) {
    const { scene, table } = stage;
    const creature = createCreature(scene);
    stage.addShadows(creature);
    const box = new ToyBox(scene, bodies);
    const addAntenna = (side: number): Promise<unknown> =>
      box.add({
        toy: "antenna",
        parent: creature,
        position: new Vector3(0.085 * side, 0.375, 0),
        rotation: new Vector3(0, 0, -0.42 * side),
      });
    await Promise.all([-1, 1].map(addAntenna));

    const hopper = new Hopper(creature);
    scene.onBeforeRenderObservable.add(() =>
      hopper.advance(Math.min(scene.getEngine().getDeltaTime() / 1000, 0.1)),
    );
    scene.onPointerObservable.add(({ pickInfo }) => {
      if (pickInfo?.pickedMesh === table) hopper.goal = pickInfo.pickedPoint?.multiplyByFloats(1, 0, 1);
    }, PointerEventTypes.POINTERTAP);
  },
};
