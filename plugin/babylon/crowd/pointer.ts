import { PointerEventTypes } from "@babylonjs/core/Events/pointerEvents.js";
import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Lifetime } from "../../client/lifetime.js";
import { type PointerTarget, listenToPointers } from "../interaction/pointer.js";
import type { DeformableGrab, PointerAction } from "../types.js";
import type { CrowdOwner, LiveCrowd } from "./types.js";

/** Lets pointers poke and drag the instance that they press, as the crowd's `pointerAction` says. */
export function listenForPresses(crowd: LiveCrowd, { live }: CrowdOwner, lifetime: Lifetime): void {
  const { mesh, instances } = crowd;
  let index = -1;
  const exists = (): boolean => index >= 0 && index < mesh.thinInstanceCount;
  const pressed: PointerTarget = {
    get meshes() {
      return live.pointerAction !== "none" && exists() ? [mesh] : [];
    },
    get pointerAction(): PointerAction {
      return exists() && instances.bodyAt(index) ? live.pointerAction : "poke";
    },
    get typicalImpulse() {
      return exists() ? crowd.typicalImpulseOf(index) : 0;
    },
    poke({ point, impulse }) {
      if (exists()) instances.poke(index, point.asArray(), impulse.asArray());
    },
    grab: (point: Vector3) => instances.bodyAt(index)?.grab(point) as DeformableGrab,
  };
  const scene = mesh.getScene();
  lifetime.onEnd(listenToPointers(scene, pressed));
  // This one goes first. Reading `pickInfo` is what makes Babylon pick.
  const observer = scene.onPointerObservable.add(
    (info) => {
      if (live.pointerAction !== "none" && info.pickInfo?.pickedMesh === mesh)
        index = info.pickInfo.thinInstanceIndex;
    },
    PointerEventTypes.POINTERDOWN,
    true,
  );
  lifetime.onEnd(() => observer.remove());
}
