import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { PhysicsEventType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import type { HavokPlugin } from "@babylonjs/core/Physics/v2/Plugins/havokPlugin.js";
import { listenToKeyboard } from "../level/keyboard.js";
import { Player, PLAYER } from "../level/player.js";
import { addBall, addHangingWeight, addLane, addTrampoline } from "../level/props.js";
import { RayGun } from "../level/ray-gun.js";
import { enablePhysics, returnFallen } from "../stage/physics.js";
import { ToyBox } from "../stage/toy-box.js";
import { addButton, showHint, showReading } from "../ui/page.js";
import type { PlaygroundScene } from "./types.js";

const TASKS = { gem: "Bounce up to the gem", ring: "Shoot the ring", goal: "Push the ball into the goal" };
type Task = keyof typeof TASKS;

/** Shows the tasks, and returns the function that ticks one off. */
function listTasks(): (task: Task) => void {
  const open = new Set(Object.keys(TASKS));
  const show = (): void => {
    const lines = Object.entries(TASKS).map(([task, text]) => `${open.has(task) ? "○" : "●"} ${text}`);
    showReading("tasks", lines.join("\n"));
    if (open.size === 0) showHint("All done!");
  };
  show();
  return (task) => open.delete(task) && show();
}

export const level: PlaygroundScene = {
  title: "Level",
  hint: "Walk with the arrow keys or WASD. Space jumps, and F fires.",
  layout: { tableRadius: 4.4, reach: 4, focus: 0.6 },
  solver: "cubature",

  async build({ stage, bodies, restart }) {
    const { scene, camera } = stage;
    await enablePhysics(stage);
    const toys = new ToyBox(scene, bodies);
    const goal = addLane(stage);
    const [gem, ring, ball] = await Promise.all([
      addTrampoline(stage, toys),
      addHangingWeight(stage, toys),
      addBall(toys),
    ]);
    returnFallen(stage, [ball], 0.4);
    addButton("Restart", restart);

    const finish = listTasks();
    const plugin = scene.getPhysicsEngine()?.getPhysicsPlugin() as HavokPlugin;
    plugin.onTriggerCollisionObservable.add(({ type, collider, collidedAgainst }) => {
      if (type !== PhysicsEventType.TRIGGER_ENTERED) return;
      if (collidedAgainst === goal.physicsBody && collider === ball.physicsBody) finish("goal");
      if (collidedAgainst === gem.physicsBody && collider.shape?.filterMembershipMask === PLAYER) {
        gem.isVisible = false;
        finish("gem");
      }
    });

    const player = new Player(stage);
    const gun = new RayGun(player.gun);
    const isDown = listenToKeyboard(scene);
    camera.inputs.removeByType("ArcRotateCameraKeyboardMoveInput");
    scene.onAfterPhysicsObservable.add(() => {
      const seconds = Math.min(scene.getEngine().getDeltaTime() / 1000, 0.1);
      if (!(seconds > 0)) return;
      const right = camera.getDirection(Vector3.Right());
      const forward = right.cross(Vector3.Up());
      const way = right
        .scale(Number(isDown("right")) - Number(isDown("left")))
        .add(forward.scale(Number(isDown("forward")) - Number(isDown("back"))));
      player.advance(seconds, way.normalize(), isDown("jump"));
      if (gun.advance(seconds, isDown("fire")) === ring) finish("ring");
    });
  },
};
