import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import "@babylonjs/core/Physics/joinedPhysicsEngineComponent.js";
import { PhysicsShapeType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsAggregate } from "@babylonjs/core/Physics/v2/physicsAggregate.js";
import "@babylonjs/core/Physics/v2/physicsEngineComponent.js";
import { HavokPlugin } from "@babylonjs/core/Physics/v2/Plugins/havokPlugin.js";
import HavokPhysics from "@babylonjs/havok";
import havokUrl from "@babylonjs/havok/lib/esm/HavokPhysics.wasm?url";
import type { DeformableBodyBehavior } from "babylon-deformable";
import type { Stage } from "./stage.js";

/** What is below this height has fallen off the table. */
export const FALLEN = -3;

let havok: ReturnType<typeof HavokPhysics> | undefined;

/** Havok as any Babylon scene has it, and a solid table. The soft bodies need nothing more. */
export async function enablePhysics({ scene, table }: Stage): Promise<void> {
  havok ??= HavokPhysics({ locateFile: () => havokUrl });
  scene.enablePhysics(new Vector3(0, -9.81, 0), new HavokPlugin(true, await havok));
  new PhysicsAggregate(table, PhysicsShapeType.CYLINDER, { mass: 0, friction: 0.7 }, scene);
}

/** Bodies that fall off the table drop back onto it, within `spread` of its middle. */
export function returnFallen({ scene }: Stage, bodies: DeformableBodyBehavior[], spread: number): void {
  scene.onBeforeRenderObservable.add(() => {
    const fallen = bodies.find(
      (body) => body.isFree && (body.attachedNode?.absolutePosition.y ?? 0) < FALLEN,
    );
    if (!fallen) return;
    const anywhere = (): number => spread * (2 * Math.random() - 1);
    fallen.teleport(new Vector3(anywhere(), 1.5 + spread, anywhere()));
    fallen.setLinearVelocity(Vector3.Zero());
  });
}
